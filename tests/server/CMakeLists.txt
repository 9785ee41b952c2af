find_package(SQLite3 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

# The server links no layer of the driver: it judges them.
file(GLOB sources CONFIGURE_DEPENDS
  *.cpp net/*.cpp script/*.cpp session/*.cpp sql/*.cpp storage/*.cpp wire/*.cpp)
add_library(tidepool_test_server STATIC ${sources})
tidepool_publish_headers(tidepool_test_server)
# Optimized GCC 12 gives these warnings falsely too, for the same std::string code as -Wrestrict.
target_compile_options(tidepool_test_server PRIVATE
  "$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overflow;-Wno-array-bounds>" $<$<CONFIG:Release>:-O2>)
target_precompile_headers(tidepool_test_server REUSE_FROM tidepool_library_headers)
target_link_libraries(tidepool_test_server PRIVATE
  OpenSSL::SSL PkgConfig::GSSAPI SQLite::SQLite3 Threads::Threads fmt::fmt)

add_executable(tidepool-test-server program/main.cpp program/json_lines.cpp)
target_link_libraries(tidepool-test-server PRIVATE
  tidepool_test_server CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(tidepool-test-server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
