# Each *.test.mjs drives the built command line under Node's test runner.
file(GLOB scripts CONFIGURE_DEPENDS *.test.mjs)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME cli_${name} COMMAND node ${script})
  set_tests_properties(cli_${name} PROPERTIES ENVIRONMENT "ISOCERT_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
set_tests_properties(cli_examples cli_meshers PROPERTIES LABELS tools)
