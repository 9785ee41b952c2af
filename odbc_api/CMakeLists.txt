file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(tidepool_odbc SHARED ${sources})
tidepool_publish_headers(tidepool_odbc)
target_precompile_headers(tidepool_odbc REUSE_FROM tidepool_library_headers)
target_link_libraries(tidepool_odbc PRIVATE tidepool_driver)
target_include_directories(tidepool_odbc INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})

include(exports.cmake)

# nodelete: the pools outlive the driver manager's dlclose.
# Bsymbolic: our own symbols never bind to the driver manager's of the same name.
target_link_options(tidepool_odbc PRIVATE LINKER:-z,nodelete LINKER:-Bsymbolic)
set_target_properties(tidepool_odbc PROPERTIES
  OUTPUT_NAME tidepool
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  CXX_VISIBILITY_PRESET default)
