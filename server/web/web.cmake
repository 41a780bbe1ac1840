# Defines the library isocert_web, the table that assets.h declares, and links it to isocert.
# npm works in the build directory, so a build never writes into the source.

set(ISOCERT_PAGE AUTO CACHE STRING
    "Bundle the web page: ON, OFF, or AUTO (if Node and the npm packages can be had)")
set_property(CACHE ISOCERT_PAGE PROPERTY STRINGS AUTO ON OFF)

set(web_source ${CMAKE_CURRENT_LIST_DIR})
set(web_binary ${CMAKE_CURRENT_BINARY_DIR}/web)
file(MAKE_DIRECTORY ${web_binary})

# Installs the bundler and the libraries. Sets `obstacle` to the reason if that cannot be done.
function(web_install_packages obstacle)
  find_program(ISOCERT_NPM npm)
  if(NOT ISOCERT_NPM)
    set(${obstacle} "npm was not found" PARENT_SCOPE)
    return()
  endif()
  configure_file(${web_source}/package.json ${web_binary}/package.json COPYONLY)
  configure_file(${web_source}/package-lock.json ${web_binary}/package-lock.json COPYONLY)
  file(SHA256 ${web_source}/package-lock.json digest)
  set(stamp ${web_binary}/node_modules/.installed-${digest})
  if(EXISTS ${stamp})
    return()
  endif()
  message(STATUS "Installing the web page's npm packages")
  execute_process(
    COMMAND ${ISOCERT_NPM} ci --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund
    WORKING_DIRECTORY ${web_binary}
    TIMEOUT 180 RESULT_VARIABLE status OUTPUT_VARIABLE log ERROR_VARIABLE log)
  if(status EQUAL 0)
    file(TOUCH ${stamp})
  else()
    set(${obstacle} "npm ci failed (${status}):\n${log}" PARENT_SCOPE)
  endif()
endfunction()

# The licences of the bundled packages must travel with every copy of their code.
function(web_write_notices file)
  set(modules ${web_binary}/node_modules)
  file(GLOB packages RELATIVE ${modules} ${modules}/[a-z]* ${modules}/@*/*)
  # The bundler, and what only KaTeX's command line uses.
  list(FILTER packages EXCLUDE REGEX "^(@?esbuild|commander$)")
  set(text "The web page inside the isocert program bundles these packages.\n")
  foreach(package ${packages})
    file(READ ${modules}/${package}/package.json manifest)
    string(JSON version GET "${manifest}" version)
    file(READ ${modules}/${package}/LICENSE licence)
    string(APPEND text "\n==== ${package} ${version} ====\n\n${licence}")
  endforeach()
  string(APPEND text "\n==== KaTeX's fonts ====\n\n"
         "Copyright (c) 2009-2010, Design Science, Inc. Copyright (c) 2014-2018 Khan Academy.\n"
         "They are unmodified, and licensed under the SIL Open Font License, Version 1.1\n"
         "(http://scripts.sil.org/OFL). Each font's metadata gives its Reserved Font Name.\n")
  file(WRITE ${file} "${text}")
endfunction()

set(web_obstacle "")
if(ISOCERT_PAGE)
  web_install_packages(web_obstacle)
endif()
if(web_obstacle AND NOT ISOCERT_PAGE STREQUAL "AUTO")
  message(FATAL_ERROR "The web page cannot be built: ${web_obstacle}")
elseif(web_obstacle)
  message(WARNING "The daemon will serve a plain notice in place of the web page: ${web_obstacle}")
endif()

set(web_files "")
set(web_table "")
macro(web_serve url file)
  list(APPEND web_files ${file})
  string(APPEND web_table "${url}|${file}|")
endmacro()

web_serve(/assets/icon.svg ${web_source}/static/icon.svg)
if(ISOCERT_PAGE AND NOT web_obstacle)
  set(ISOCERT_HAS_PAGE ON CACHE INTERNAL "")
  set(web_bundles ${web_binary}/page.js ${web_binary}/reference.js ${web_binary}/style.css)
  file(GLOB_RECURSE web_inputs CONFIGURE_DEPENDS ${web_source}/src/*.ts ${web_source}/styles/*.css)
  add_custom_command(
    OUTPUT ${web_bundles}
    COMMAND ${CMAKE_COMMAND} -E env NODE_PATH=${web_binary}/node_modules
            ${web_binary}/node_modules/.bin/esbuild
            page=src/page.ts reference=src/reference.ts style=styles/style.css
            --bundle --minify --format=esm --target=es2022 --log-level=warning
            --external:*.woff2 --external:*.woff --external:*.ttf
            --outdir=${web_binary}
    WORKING_DIRECTORY ${web_source}
    DEPENDS ${web_inputs} ${web_source}/package-lock.json
    COMMENT "Bundling the web page"
    VERBATIM)
  foreach(bundle ${web_bundles})
    get_filename_component(name ${bundle} NAME)
    web_serve(/assets/${name} ${bundle})
  endforeach()
  web_serve(/ ${web_source}/static/page.html)
  web_serve(/reference ${web_source}/static/reference.html)
  # The only fonts that src/panels/typeset.ts leads KaTeX to use.
  foreach(font Main-Regular Main-Italic Math-Italic Size1-Regular Size2-Regular Size3-Regular
               Size4-Regular)
    web_serve(/assets/fonts/KaTeX_${font}.woff2
              ${web_binary}/node_modules/katex/dist/fonts/KaTeX_${font}.woff2)
  endforeach()
  web_write_notices(${web_binary}/NOTICES)
  configure_file(${web_binary}/NOTICES ${web_binary}/notices.txt COPYONLY)
  web_serve(/assets/notices.txt ${web_binary}/notices.txt)
  web_serve(/assets/three-licence.txt ${web_binary}/notices.txt)
  install(FILES ${web_binary}/NOTICES TYPE DOC)
else()
  set(ISOCERT_HAS_PAGE OFF CACHE INTERNAL "")
  web_serve(/ ${web_source}/static/notice.html)
endif()

string(REGEX REPLACE "\\|$" "" web_table "${web_table}")
add_custom_command(
  OUTPUT ${web_binary}/asset_table.c
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${web_binary}/asset_table.c -DASSETS=${web_table}
          -P ${web_source}/embed.cmake
  DEPENDS ${web_files} ${web_source}/embed.cmake
  COMMENT "Embedding the web page"
  VERBATIM)

add_library(isocert_web STATIC ${web_binary}/asset_table.c)
target_include_directories(isocert_web PRIVATE ${web_source})
target_compile_options(isocert_web PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert PRIVATE isocert_web)
