tidepool_add_tests(installer_tests tidepool_test_support PkgConfig::ODBCINST)
add_dependencies(installer_tests tidepool_command)
# A comma would split the generator expression.
string(REPLACE "," "-" sanitizers "${TIDEPOOL_SANITIZE}")
target_compile_definitions(installer_tests PRIVATE
  TIDEPOOL_LIBDIR="${CMAKE_INSTALL_LIBDIR}" TIDEPOOL_SANITIZED=$<BOOL:${sanitizers}>)
