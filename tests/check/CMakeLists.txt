# The second checker. The prover's wrong meshes reach it in core/trusted/prove/test_proof_refusals.c,
# and random.mjs is a step of CI.
add_executable(test_check_enclosures test_check_enclosures.c)
target_include_directories(test_check_enclosures PRIVATE ${PROJECT_SOURCE_DIR}/core)
target_link_libraries(test_check_enclosures PRIVATE isocert_check_parts core_test_support)
add_test(NAME test_check_enclosures COMMAND test_check_enclosures)

add_test(NAME check_results COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/results.test.mjs)
set_tests_properties(check_results PROPERTIES ENVIRONMENT "ISOCERT_BUILD=${PROJECT_BINARY_DIR}")
