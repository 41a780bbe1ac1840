# The build stops if the trusted library, or core/base beneath it, includes or links to any other
# part of the project. Run as a script, this file checks the includes of the folder CORE.
if(CMAKE_SCRIPT_MODE_FILE)
  file(GLOB folders RELATIVE ${CORE} ${CORE}/*)
  list(JOIN folders "|" folders)
  foreach(layer base trusted)
    file(GLOB_RECURSE files ${CORE}/${layer}/*.[ch])
    foreach(file ${files})
      file(STRINGS ${file} includes REGEX "^[ \t]*#[ \t]*include")
      foreach(line ${includes})
        if(line MATCHES "\\.\\." OR line MATCHES "<(${folders})/"
           OR NOT line MATCHES "include[ \t]*(<|\"(isocert\\.h\"|base/|${layer}/))")
          message(SEND_ERROR "${file} reaches outside the trusted code: ${line}")
        endif()
      endforeach()
    endforeach()
  endforeach()
  return()
endif()

file(GLOB_RECURSE isolated_files CONFIGURE_DEPENDS base/*.[ch] trusted/*.[ch])
add_custom_command(OUTPUT trusted_includes.stamp
                   COMMAND ${CMAKE_COMMAND} -DCORE=${CMAKE_CURRENT_SOURCE_DIR}
                           -P ${CMAKE_CURRENT_LIST_FILE}
                   COMMAND ${CMAKE_COMMAND} -E touch trusted_includes.stamp
                   DEPENDS ${isolated_files} ${CMAKE_CURRENT_LIST_FILE}
                   COMMENT "Checking the includes of the trusted code")
add_custom_target(isocert_trusted_includes ALL DEPENDS trusted_includes.stamp)

# Every object is linked, and no symbol may be left open. A sanitizer leaves its own open.
if(NOT ISOCERT_SANITIZE)
  add_library(isocert_trusted_alone MODULE $<TARGET_OBJECTS:isocert_base>
                                           $<TARGET_OBJECTS:isocert_trusted>)
  set_target_properties(isocert_trusted_alone PROPERTIES LINKER_LANGUAGE C)
  target_link_libraries(isocert_trusted_alone PRIVATE isocert_trusted)
  target_link_options(isocert_trusted_alone PRIVATE LINKER:--no-undefined)
endif()
