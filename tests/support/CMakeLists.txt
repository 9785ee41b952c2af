file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(tidepool_test_support STATIC ${sources})
tidepool_compile_as_test(tidepool_test_support)
target_link_libraries(tidepool_test_support
  PUBLIC tidepool_test_server GTest::gtest PkgConfig::ODBC fmt::fmt Threads::Threads)
tidepool_publish_headers(tidepool_test_support)

# Only this file knows where the checkout is, so a compiler cache can share all the others.
set_source_files_properties(paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "TIDEPOOL_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";TIDEPOOL_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# The driver manager loads the driver at run time, so the linker does not know of this need.
add_dependencies(tidepool_test_support tidepool_odbc)
