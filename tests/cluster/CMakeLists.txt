add_library(cluster_test_support STATIC cluster.c chaos.c)
target_link_libraries(cluster_test_support PUBLIC daemon_harness store_test_support)

add_executable(test_cluster test_cluster.c)
target_link_libraries(test_cluster PRIVATE cluster_test_support PkgConfig::CMOCKA)
add_test(NAME cluster COMMAND test_cluster)
set_tests_properties(cluster PROPERTIES LABELS threaded)
