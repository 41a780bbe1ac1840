# The store is a library of its own, so that tests and benchmarks can link it without the daemon.
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3>=3.35)
pkg_check_modules(POSTGRES REQUIRED IMPORTED_TARGET libpq>=14)
pkg_check_modules(CURL REQUIRED IMPORTED_TARGET GLOBAL libcurl>=7.87)

file(GLOB store_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
add_library(isocert_store STATIC ${store_sources})
target_include_directories(isocert_store PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(isocert_store PRIVATE ${ISOCERT_WARNINGS})
target_link_libraries(isocert_store PUBLIC PkgConfig::SQLITE PkgConfig::POSTGRES Threads::Threads m
                                           PkgConfig::CURL PkgConfig::NETTLE)

get_target_property(daemon_sources isocert SOURCES)
list(REMOVE_ITEM daemon_sources ${store_sources})
set_property(TARGET isocert PROPERTY SOURCES ${daemon_sources})
target_link_libraries(isocert PRIVATE isocert_store)
