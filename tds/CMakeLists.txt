find_package(nlohmann_json REQUIRED)

tidepool_add_layer(tidepool_tds)
target_link_libraries(tidepool_tds PRIVATE OpenSSL::SSL PkgConfig::GSSAPI fmt::fmt Threads::Threads
                                           nlohmann_json::nlohmann_json)
