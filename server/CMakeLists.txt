pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/node_modules/")
add_executable(isocert ${sources})
target_include_directories(isocert PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(isocert PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert PRIVATE isocert_api PkgConfig::MICROHTTPD PkgConfig::YAML
                                      PkgConfig::ZLIB)

include(store/store.cmake OPTIONAL)
include(web/web.cmake OPTIONAL)
