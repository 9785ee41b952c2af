find_package(nlohmann_json 3 REQUIRED)

tidepool_add_layer(tidepool_driver)
# The driver takes ODBC's headers but never links the driver manager.
target_include_directories(tidepool_driver SYSTEM PUBLIC ${ODBC_INCLUDE_DIRS})
target_link_libraries(tidepool_driver
  PUBLIC tidepool_pool tidepool_tds fmt::fmt
  PRIVATE PkgConfig::ODBCINST OpenSSL::Crypto nlohmann_json::nlohmann_json Threads::Threads)
