# The default method's short loops must be unrolled, and those of free_steps.c vectorised. Neither
# option changes the result of any operation.
file(GLOB meshing_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/octree/*.c
     ${CMAKE_CURRENT_LIST_DIR}/remesh/*.c)
set_source_files_properties(${meshing_sources} PROPERTIES COMPILE_OPTIONS
                            "$<$<CONFIG:Release>:-O3>;-fno-trapping-math")
