# The second checker. It sees no header and links no library of the rest of the project.
pkg_check_modules(ISOCERT_CHECK REQUIRED IMPORTED_TARGET GLOBAL mpfr gmp jansson)

file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(isocert_check_parts OBJECT ${sources})
target_compile_options(isocert_check_parts PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert_check_parts PUBLIC PkgConfig::ISOCERT_CHECK m)

add_executable(isocert-check main.c)
target_compile_options(isocert-check PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert-check PRIVATE isocert_check_parts)
