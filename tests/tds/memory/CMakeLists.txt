# A program of its own, because it replaces the allocator.
tidepool_add_tests(tds_memory_tests tidepool_tds_test_support tidepool_test_heap)
