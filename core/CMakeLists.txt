# The prefixes keep these results apart from a parent project's own.
pkg_check_modules(ISOCERT_MPFR REQUIRED IMPORTED_TARGET mpfr)
pkg_check_modules(ISOCERT_NETTLE REQUIRED IMPORTED_TARGET nettle)

function(isocert_library name)
  add_library(${name} STATIC ${ARGN})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${name} PUBLIC include PRIVATE .)
  target_compile_options(${name} PRIVATE ${ISOCERT_WARNINGS})
endfunction()

file(GLOB_RECURSE base_sources CONFIGURE_DEPENDS base/*.c)
file(GLOB_RECURSE trusted_sources CONFIGURE_DEPENDS trusted/*.c)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB checker_sources CONFIGURE_DEPENDS check/*.c)
list(REMOVE_ITEM sources ${base_sources} ${trusted_sources} ${checker_sources})

isocert_library(isocert_base ${base_sources})
target_compile_definitions(isocert_base PRIVATE ISOCERT_VERSION="${PROJECT_VERSION}")
target_link_libraries(isocert_base PUBLIC PkgConfig::ISOCERT_MPFR Threads::Threads m)

isocert_library(isocert_trusted ${trusted_sources})
target_link_libraries(isocert_trusted PUBLIC isocert_base PkgConfig::ISOCERT_NETTLE)
include(trusted/enclose/kernels.cmake)
include(trusted/prove/options.cmake)

isocert_library(isocert_core ${sources})
target_link_libraries(isocert_core PUBLIC isocert_trusted)
include(generate/options.cmake)
add_library(isocert::isocert ALIAS isocert_core)

if(PROJECT_IS_TOP_LEVEL)
  include(trusted/isolation.cmake)
endif()
if(ISOCERT_PROGRAM)
  add_subdirectory(check)
endif()
