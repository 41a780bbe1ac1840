# The prover's short loops must be unrolled, and those of smooth.c vectorised. Neither option
# changes the result of any operation.
file(GLOB_RECURSE proof_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c
     ${CMAKE_CURRENT_LIST_DIR}/../mesh/*.c)
set_source_files_properties(${proof_sources} PROPERTIES COMPILE_OPTIONS
                            "$<$<CONFIG:Release>:-O3>;-fno-trapping-math")
