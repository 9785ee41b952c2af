// Allocating and freeing handles, and the environment's attributes.

#include <functional>
#include <new>

#include "driver/parameters/request.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"
#include "odbc_api/tidepool.h"

using namespace tidepool::api;

namespace {

/// `make` adds a child to its parent and returns it.
template <typename Parent, typename Make>
SQLRETURN allocate_child(SQLHANDLE parent, SQLHANDLE* out, const Make& make) {
  put(out, SQLHANDLE{});
  return call<Parent>(parent, [&](Parent& owner) {
    SQLHANDLE& handle = required(out);
    handle = static_cast<Handle*>(&make(owner));
  });
}

SQLRETURN allocate(SQLSMALLINT type, SQLHANDLE parent, SQLHANDLE* out) {
  switch (type) {
    case SQL_HANDLE_ENV:
      if (out == nullptr) return SQL_ERROR;
      *out = static_cast<Handle*>(new (std::nothrow) Environment);
      return *out != nullptr ? SQL_SUCCESS : SQL_ERROR;
    case SQL_HANDLE_DBC:
      return allocate_child<Environment>(parent, out, [](Environment& environment) -> Handle& {
        if (environment.odbc_version() == 0) fail("HY010", "Set SQL_ATTR_ODBC_VERSION first");
        return environment.add_connection();
      });
    case SQL_HANDLE_STMT:
      return allocate_child<Connection>(parent, out, std::mem_fn(&Connection::add_statement));
    case SQL_HANDLE_DESC:
      return allocate_child<Connection>(parent, out, std::mem_fn(&Connection::add_descriptor));
    default: return SQL_ERROR;
  }
}

SQLRETURN free_environment(SQLHANDLE raw) {
  const SQLRETURN result = call<Environment>(raw, [](Environment& environment) {
    if (environment.has_connections()) fail("HY010", "The environment still has a connection");
  });
  if (result == SQL_SUCCESS) delete as<Environment>(raw);
  return result;
}

SQLRETURN free_connection(SQLHANDLE raw) {
  const SQLRETURN result = call<Connection>(raw, [](Connection& connection) {
    if (connection.is_connected()) fail("HY010", "The connection is open; call SQLDisconnect");
  });
  if (result != SQL_SUCCESS) return result;
  Connection& connection = *as<Connection>(raw);
  const std::lock_guard lock(connection.environment().mutex());
  connection.environment().remove_connection(connection);
  return SQL_SUCCESS;
}

/// `check` may refuse; `remove` then has the connection destroy its child.
template <typename Child, typename Check>
SQLRETURN free_child(SQLHANDLE raw, const Check& check, void (Connection::*remove)(Child&)) {
  Child* const child = as<Child>(raw);
  if (child == nullptr) return SQL_INVALID_HANDLE;
  Connection& connection = child->connection();
  const std::lock_guard lock(connection.mutex());
  if (call_locked(*child, check) != SQL_SUCCESS) return SQL_ERROR;
  connection.enter_call();
  (connection.*remove)(*child);
  connection.leave_call();
  return SQL_SUCCESS;
}

SQLRETURN free_statement(SQLHANDLE raw) {
  const auto check = [](Statement& statement) { statement.require_no_pending_data(); };
  return free_child(raw, check, &Connection::remove_statement);
}

SQLRETURN free_descriptor(SQLHANDLE raw) {
  const auto check = [](Descriptor& descriptor) {
    if (descriptor.statement() != nullptr) {
      fail("HY017", "A descriptor that a statement allocated is freed with the statement");
    }
  };
  return free_child(raw, check, &Connection::remove_descriptor);
}

}  // namespace

SQLRETURN SQLAllocHandle(SQLSMALLINT type, SQLHANDLE parent, SQLHANDLE* out) {
  return allocate(type, parent, out);
}

SQLRETURN SQLAllocEnv(SQLHENV* out) {
  const SQLRETURN result = allocate(SQL_HANDLE_ENV, nullptr, out);
  if (result != SQL_SUCCESS) return result;
  return call<Environment>(*out, [](Environment& environment) {
    environment.set_attribute(SQL_ATTR_ODBC_VERSION, SQL_OV_ODBC2);
  });
}

SQLRETURN SQLAllocConnect(SQLHENV environment, SQLHDBC* out) {
  return allocate(SQL_HANDLE_DBC, environment, out);
}

SQLRETURN SQLAllocStmt(SQLHDBC connection, SQLHSTMT* out) {
  return allocate(SQL_HANDLE_STMT, connection, out);
}

SQLRETURN SQLFreeHandle(SQLSMALLINT type, SQLHANDLE handle) {
  switch (type) {
    case SQL_HANDLE_ENV: return free_environment(handle);
    case SQL_HANDLE_DBC: return free_connection(handle);
    case SQL_HANDLE_STMT: return free_statement(handle);
    case SQL_HANDLE_DESC: return free_descriptor(handle);
    default: return SQL_INVALID_HANDLE;
  }
}

SQLRETURN SQLFreeEnv(SQLHENV handle) {
  return free_environment(handle);
}

SQLRETURN SQLFreeConnect(SQLHDBC handle) {
  return free_connection(handle);
}

SQLRETURN SQLFreeStmt(SQLHSTMT handle, SQLUSMALLINT option) {
  if (option == SQL_DROP) return free_statement(handle);
  return call<Statement>(handle, [&](Statement& statement) {
    statement.require_no_pending_data();
    switch (option) {
      case SQL_CLOSE: return statement.close();
      case SQL_UNBIND: return statement.ard().set_count(0);
      case SQL_RESET_PARAMS: return statement.request().unbind_all();
      default: fail("HY092", "SQLFreeStmt has no option " + std::to_string(option));
    }
  });
}

SQLRETURN SQLSetEnvAttr(SQLHENV handle, SQLINTEGER attribute, SQLPOINTER value, SQLINTEGER) {
  return call<Environment>(handle, [&](Environment& environment) {
    environment.set_attribute(attribute, reinterpret_cast<SQLULEN>(value));
  });
}

SQLRETURN SQLGetEnvAttr(SQLHENV handle, SQLINTEGER attribute, SQLPOINTER buffer, SQLINTEGER bytes,
                        SQLINTEGER* length) {
  return call<Environment>(handle, [&](Environment& environment) {
    Text<SQLCHAR>(environment).write_value(environment.attribute(attribute), buffer, bytes, length);
  });
}

const char* tidepool_version() {
  return TIDEPOOL_VERSION;
}
