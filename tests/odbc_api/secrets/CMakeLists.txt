# Linked to the driver itself: the manager's copies of a secret are out of the driver's reach.
tidepool_add_tests(secret_tests tidepool_odbc tidepool_test_support tidepool_test_heap)
