# Each test_*.c is one cmocka program.
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET libzip)

add_library(api_test_archive STATIC archive.c)
target_link_libraries(api_test_archive PUBLIC isocert_api PkgConfig::LIBZIP)

add_library(api_test_support STATIC support.c)
target_compile_definitions(api_test_support PUBLIC API_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(api_test_support PUBLIC api_test_archive core_test_support)

file(GLOB programs CONFIGURE_DEPENDS test_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  string(REPLACE "test_" "api_" name ${name})
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE api_test_support)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
