# Replaces the allocator of each program that links it.
add_library(tidepool_test_heap OBJECT heap.cpp)
tidepool_publish_headers(tidepool_test_heap)
