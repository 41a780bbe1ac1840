# Each bench_*.c is a program that prints figures beside their targets. None is a test, and only
# the target `benchmarks` builds them.
add_custom_target(benchmarks)
file(GLOB programs CONFIGURE_DEPENDS bench_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${program})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/core)
  target_link_libraries(${name} PRIVATE isocert_api cluster_test_support)
  add_dependencies(benchmarks ${name})
endforeach()

file(GLOB mesh_sources CONFIGURE_DEPENDS mesh/*.c)
add_executable(bench_mesh EXCLUDE_FROM_ALL ${mesh_sources})
target_include_directories(bench_mesh PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/core)
target_compile_options(bench_mesh PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(bench_mesh PRIVATE isocert_api)
add_dependencies(benchmarks bench_mesh)
