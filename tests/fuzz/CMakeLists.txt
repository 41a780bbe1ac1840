# Each fuzz_NAME.c is a libFuzzer target, and corpus/NAME holds its seeds and findings. With any
# compiler, ctest replays the corpus. tests/fuzz/run.sh builds the real fuzzers and runs them.
option(ISOCERT_FUZZ "Link the fuzz targets with libFuzzer; needs clang" OFF)

file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
foreach(target ${targets})
  get_filename_component(name ${target} NAME_WE)
  string(REPLACE "fuzz_" "" subject ${name})
  add_executable(${name} ${target})
  target_link_libraries(${name} PRIVATE isocert_api api_test_archive)
  if(ISOCERT_FUZZ)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(${name} PRIVATE replay.c)
  endif()
  file(GLOB inputs CONFIGURE_DEPENDS corpus/${subject}/*)
  add_test(NAME ${name} COMMAND ${name} ${inputs})
endforeach()

# This one draws its own inputs from a seed, and needs no libFuzzer.
add_executable(random_formulas random_formulas.c)
target_link_libraries(random_formulas PRIVATE core_test_support)
add_test(NAME random_formulas COMMAND random_formulas)
