find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

# The entries of odbcinst.ini and odbc.ini, for the command and the setup library alike.
file(GLOB registry_sources CONFIGURE_DEPENDS registry/*.cpp)
add_library(tidepool_registry STATIC ${registry_sources})
target_link_libraries(tidepool_registry PUBLIC PkgConfig::ODBCINST fmt::fmt)
tidepool_publish_headers(tidepool_registry)
target_precompile_headers(tidepool_registry REUSE_FROM tidepool_library_headers)

add_library(tidepool_setup SHARED setup/setup.cpp)
target_link_libraries(tidepool_setup PRIVATE tidepool_registry)
set(setup_exports ${CMAKE_CURRENT_SOURCE_DIR}/setup/exports.map)
target_link_options(tidepool_setup PRIVATE LINKER:--version-script=${setup_exports})
set_target_properties(tidepool_setup PROPERTIES
  LINK_DEPENDS ${setup_exports} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The command loads the driver at run time: linking it would put its SQL* functions beside the
# driver manager's. Of the other layers it sees only the public header, as <tidepool.h>.
set(public_headers ${CMAKE_CURRENT_BINARY_DIR}/public)
file(MAKE_DIRECTORY ${public_headers})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/odbc_api/tidepool.h ${public_headers}/tidepool.h SYMBOLIC)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS check/*.cpp cli/*.cpp commands/*.cpp)
add_executable(tidepool_command ${command_sources})
target_include_directories(tidepool_command PRIVATE ${public_headers})
target_link_libraries(tidepool_command PRIVATE
  tidepool_registry PkgConfig::ODBC CLI11::CLI11 nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
set_target_properties(tidepool_command PROPERTIES
  OUTPUT_NAME tidepool RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(tidepool_command tidepool_odbc tidepool_setup)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_source_files_properties(cli/driver_library.cpp PROPERTIES
  COMPILE_DEFINITIONS "TIDEPOOL_BIN_TO_LIB=\"${bin_to_lib}\"")
