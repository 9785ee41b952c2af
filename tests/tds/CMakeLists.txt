find_package(nlohmann_json REQUIRED)

tidepool_add_tests(tds_tests tidepool_tds_test_support
                   nlohmann_json::nlohmann_json)
