# What the pooling tests share with the stress tests.
add_library(tidepool_pooling_support STATIC support/pooling.cpp)
tidepool_compile_as_test(tidepool_pooling_support)
target_include_directories(tidepool_pooling_support
  PUBLIC support ${PROJECT_SOURCE_DIR}/odbc_api)
target_link_libraries(tidepool_pooling_support PUBLIC tidepool_test_support ${CMAKE_DL_LIBS})

find_package(nlohmann_json 3 REQUIRED)
tidepool_add_tests(pooling_tests tidepool_pooling_support nlohmann_json::nlohmann_json)
add_dependencies(pooling_tests tidepool_command tidepool_pooling_examples)
