# Defines the library isocert_web, the table that assets.h declares, and links it to isocert.
# npm works in the build directory, so a build never writes into the source.

set(ISOCERT_PAGE AUTO CACHE STRING
    "Bundle the web page: ON, OFF, or AUTO (if Node and the npm packages can be had)")
set_property(CACHE ISOCERT_PAGE PROPERTY STRINGS AUTO ON OFF)

set(web_source ${CMAKE_CURRENT_LIST_DIR})
set(web_binary ${CMAKE_CURRENT_BINARY_DIR}/web)
file(MAKE_DIRECTORY ${web_binary})

# Installs the bundler and three.js. Sets `obstacle` to the reason if that cannot be done.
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
  # three.js's licence must travel with every copy of its code.
  web_serve(/assets/three-licence.txt ${web_binary}/three-licence.txt)
  configure_file(${web_binary}/node_modules/three/LICENSE ${web_binary}/three-licence.txt COPYONLY)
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
