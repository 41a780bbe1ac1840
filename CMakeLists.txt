cmake_minimum_required(VERSION 3.22)
project(isocert VERSION 0.4.0 LANGUAGES C
        DESCRIPTION "Triangle meshes of implicit surfaces, with a proof")

# As a subproject, this builds the library alone and sets nothing outside its own directory.
if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  include(GNUInstallDirs)
else()
  # A parent with no build type would get a library several times slower.
  add_compile_options($<$<STREQUAL:$<CONFIG>,>:-O2>)
  # Assertions stay on here too, whatever the parent's flags.
  add_compile_options(-UNDEBUG)
endif()
# Assertions stay on: a broken invariant must stop the job, not reach a certificate.
set(CMAKE_C_FLAGS_RELEASE "-O2")

option(ISOCERT_PROGRAM "Build the program as well as the library" ${PROJECT_IS_TOP_LEVEL})
option(ISOCERT_TESTS "Build the tests and benchmarks" OFF)
option(ISOCERT_WERROR "Treat warnings in the source as errors" OFF)
set(ISOCERT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)

add_compile_definitions(_GNU_SOURCE)
# The error bounds count one rounding for each operation as written.
add_compile_options(-ffp-contract=off -fno-math-errno)
# gcc 12's SLP vectoriser drops the rounding in (double)(float)x on neighbouring fields.
add_compile_options(-fno-tree-slp-vectorize)
if(ISOCERT_SANITIZE)
  add_compile_options(-fsanitize=${ISOCERT_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${ISOCERT_SANITIZE})
endif()

set(ISOCERT_WARNINGS -Wall -Wextra -Wconversion $<$<BOOL:${ISOCERT_WERROR}>:-Werror>)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(core)
if(ISOCERT_PROGRAM)
  add_subdirectory(api)
  add_subdirectory(server)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(deploy/install.cmake OPTIONAL)
endif()

if(ISOCERT_TESTS AND ISOCERT_PROGRAM)
  enable_testing()
  add_subdirectory(tests)
endif()
