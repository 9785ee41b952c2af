#include "odbc_api/guard.hpp"

namespace tidepool::api {

Handle* as(SQLSMALLINT type, SQLHANDLE raw) {
  switch (type) {
    case SQL_HANDLE_ENV: return as<Environment>(raw);
    case SQL_HANDLE_DBC: return as<Connection>(raw);
    case SQL_HANDLE_STMT: return as<Statement>(raw);
    case SQL_HANDLE_DESC: return as<Descriptor>(raw);
    default: return nullptr;
  }
}

SQLRETURN report_failure(Handle& handle) noexcept {
  handle.diagnostics().add_current_exception();
  if (handle.kind() == Handle::Kind::Statement) {
    static_cast<Statement&>(handle).abort_unless_only_the_call_failed();
  }
  return SQL_ERROR;
}

}  // namespace tidepool::api
