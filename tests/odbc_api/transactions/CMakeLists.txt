# The driver manager is linked before the driver, so that SQL* calls reach the manager.
add_library(tidepool_transaction_support STATIC support/transactions.cpp)
tidepool_compile_as_test(tidepool_transaction_support)
target_include_directories(tidepool_transaction_support PUBLIC support)
target_link_libraries(tidepool_transaction_support PUBLIC tidepool_pooling_support)

find_package(nlohmann_json 3 REQUIRED)
tidepool_add_tests(transaction_tests
  tidepool_transaction_support ${ODBC_LINK_LIBRARIES} tidepool_odbc nlohmann_json::nlohmann_json)
add_dependencies(transaction_tests tidepool_command tidepool_transactions_examples)
