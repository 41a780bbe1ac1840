cmake_minimum_required(VERSION 3.22)
project(isocert VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Triangle meshes of implicit surfaces, with a proof")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Assertions stay on: a broken invariant must stop the job, not reach a certificate.
set(CMAKE_C_FLAGS_RELEASE "-O2")

option(ISOCERT_TESTS "Build the tests and benchmarks" OFF)
option(ISOCERT_WERROR "Treat warnings in the source as errors" OFF)
set(ISOCERT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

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
include(GNUInstallDirs)

add_subdirectory(core)
add_subdirectory(api)
add_subdirectory(server)
include(deploy/install.cmake OPTIONAL)

if(ISOCERT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
