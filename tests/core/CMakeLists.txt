# Each test_*.c is one cmocka program. It sees core's private headers and all of support/.
file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(core_test_support STATIC ${support})
target_include_directories(core_test_support PUBLIC ${PROJECT_SOURCE_DIR}/core .)
target_link_libraries(core_test_support PUBLIC isocert_core PkgConfig::CMOCKA)
target_compile_definitions(core_test_support PRIVATE CHECKER="$<TARGET_FILE:isocert-check>")
add_dependencies(core_test_support isocert-check)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS test_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE core_test_support)
  add_test(NAME ${name} COMMAND ${name})
  if(name MATCHES "threads")
    set_tests_properties(${name} PROPERTIES LABELS threaded)
  endif()
endforeach()

target_link_options(test_sabotage PRIVATE
  LINKER:--wrap=plan_create,--wrap=plan_round_mesh,--wrap=fit_draft
  LINKER:--wrap=fit_failed_triangles,--wrap=trace_cover,--wrap=draft_deliver)
target_link_options(test_solid_refusals PRIVATE LINKER:--wrap=plan_proof_task,--wrap=diagnose)

pkg_check_modules(MESA REQUIRED IMPORTED_TARGET egl glesv2)
target_link_libraries(test_expr_glsl PRIVATE PkgConfig::MESA)
target_compile_definitions(test_expr_library PRIVATE
  LIBRARY_PAGE="${PROJECT_SOURCE_DIR}/docs/reference/library.md")

# Options that would void the error bounds must stop the build.
foreach(option fast-math finite-math-only)
  add_test(NAME refuses_${option}
           COMMAND ${CMAKE_C_COMPILER} -f${option} -fsyntax-only -D_GNU_SOURCE
                   -I${PROJECT_SOURCE_DIR}/core -I${PROJECT_SOURCE_DIR}/core/include
                   ${PROJECT_SOURCE_DIR}/core/trusted/enclose/interval.h)
  set_tests_properties(refuses_${option} PROPERTIES PASS_REGULAR_EXPRESSION "need IEEE 754")
endforeach()
