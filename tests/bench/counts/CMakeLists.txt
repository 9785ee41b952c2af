# Linked with the driver itself, ahead of the manager, so that only the driver's work is counted.
tidepool_add_tests(count_tests tidepool_odbc tidepool_bench_workloads tidepool_bench_replay
                   tidepool_test_support tidepool_test_heap)
add_dependencies(count_tests bench-server)
