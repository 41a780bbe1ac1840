pkg_check_modules(CURL REQUIRED IMPORTED_TARGET GLOBAL libcurl)

# Starts the real daemon and talks to it. Other suites and the benchmarks link it too.
add_library(daemon_harness STATIC support/daemon.c support/client.c)
target_include_directories(daemon_harness PUBLIC .)
target_compile_definitions(daemon_harness PUBLIC ISOCERT_BINARY="$<TARGET_FILE:isocert>")
target_link_libraries(daemon_harness PUBLIC PkgConfig::CURL PkgConfig::JANSSON Threads::Threads m)
add_dependencies(daemon_harness isocert)
