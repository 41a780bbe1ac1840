find_program(NODE node REQUIRED)
add_test(NAME manifests COMMAND ${NODE} ${CMAKE_CURRENT_SOURCE_DIR}/manifests.test.mjs)
set_tests_properties(manifests PROPERTIES LABELS tools ENVIRONMENT PROGRAM=$<TARGET_FILE:isocert>)
