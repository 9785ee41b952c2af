cmake_minimum_required(VERSION 3.25)
project(Tidepool VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "ODBC driver for SQL Server with a built-in connection pool")

option(TIDEPOOL_BUILD_TESTS "Build the test server, tests, examples and benchmark" ON)
option(TIDEPOOL_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
set(TIDEPOOL_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined or thread")

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/PrecompiledHeaders.cmake)
include(cmake/Layers.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(fmt REQUIRED)
pkg_check_modules(GSSAPI REQUIRED IMPORTED_TARGET krb5-gssapi)
pkg_check_modules(ODBC REQUIRED IMPORTED_TARGET odbc)
pkg_check_modules(ODBCINST REQUIRED IMPORTED_TARGET odbcinst)

add_subdirectory(pool)
add_subdirectory(tds)
add_subdirectory(driver)
add_subdirectory(odbc_api)
add_subdirectory(installer)
include(cmake/Packaging.cmake)

if(TIDEPOOL_BUILD_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
