pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd>=0.9.75)
pkg_check_modules(LIBARCHIVE REQUIRED IMPORTED_TARGET libarchive)
pkg_check_modules(NETTLE REQUIRED IMPORTED_TARGET nettle)
pkg_check_modules(GNUTLS REQUIRED IMPORTED_TARGET gnutls)
pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

# openapi.c includes the document as a list of bytes.
set(openapi ${PROJECT_SOURCE_DIR}/api/openapi.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${openapi})
file(READ ${openapi} openapi_hex HEX)
string(REGEX REPLACE "(..)" "0x\\1,\n" openapi_bytes "${openapi_hex}")
file(CONFIGURE OUTPUT generated/openapi_bytes.inc CONTENT "${openapi_bytes}")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/node_modules/")
add_executable(isocert ${sources})
target_include_directories(isocert PRIVATE ${PROJECT_SOURCE_DIR}
                                           ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_compile_options(isocert PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert PRIVATE isocert_api PkgConfig::MICROHTTPD PkgConfig::LIBARCHIVE
                                      PkgConfig::NETTLE PkgConfig::YAML PkgConfig::ZLIB
                                      PkgConfig::GNUTLS PkgConfig::SECCOMP)

include(store/store.cmake OPTIONAL)
include(web/web.cmake OPTIONAL)
