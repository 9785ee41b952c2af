// Stand-ins for the names that unixODBC looks up at each connect and that the driver has no use
// for. exports.cmake gives them those names, for libltdl alone.

#include "odbc_api/guard.hpp"

using namespace tidepool::api;

/// `SQLGetFunctions` denies these, so the manager maps or refuses them itself and never calls this.
extern "C" SQLRETURN unsupported_function(SQLHSTMT handle) {
  return call<Statement>(handle,
                         [](Statement&) { fail("HYC00", "The function is not supported"); });
}

/// The manager's hooks for loading and unloading a driver.
extern "C" SQLRETURN unused_hook() {
  return SQL_SUCCESS;
}
