# Linked to the driver itself, so that no driver manager checks the calls first.
tidepool_add_tests(unmanaged_tests tidepool_odbc tidepool_test_server)
