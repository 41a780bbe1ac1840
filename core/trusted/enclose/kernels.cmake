# Only these files may use wide vectors; kernel.c chooses among them at run time.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" ISOCERT_X86_64)
if(ISOCERT_X86_64)
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/kernel_avx2.c
                              PROPERTIES COMPILE_OPTIONS "-mavx2")
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/kernel_avx512.c
                              PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq")
endif()
