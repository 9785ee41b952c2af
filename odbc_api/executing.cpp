// Statement text, parameters, execution and cancelling.

#include "driver/parameters/request.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"
#include "tds/text/unicode.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Char>
SQLRETURN prepare(SQLHSTMT handle, Char* sql, SQLINTEGER length) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.prepare(Text<Char>(statement).utf16(sql, length));
  });
}

template <typename Char>
SQLRETURN execute_direct(SQLHSTMT handle, Char* sql, SQLINTEGER length) {
  return call<Statement>(handle, [&](Statement& statement) {
    return statement.execute_direct(Text<Char>(statement).utf16(sql, length));
  });
}

template <typename Char>
SQLRETURN native_sql(SQLHDBC handle, Char* in, SQLINTEGER in_length, Char* out, SQLINTEGER capacity,
                     SQLINTEGER* out_length) {
  return call<Connection>(handle, [&](Connection& connection) {
    connection.lease();
    const Text<Char> text(connection);
    text.write(tds::to_utf8(driver::native_sql(text.utf16(in, in_length))), out, capacity,
               out_length);
  });
}

SQLRETURN cancel(SQLHSTMT handle) {
  auto* const statement = as<Statement>(handle);
  if (statement == nullptr) return SQL_INVALID_HANDLE;
  const std::unique_lock lock(statement->mutex(), std::try_to_lock);
  if (!lock) {
    // A call is under way on another thread, and it reports the cancel itself.
    statement->interrupt();
    return SQL_SUCCESS;
  }
  statement->arm();
  return call_locked(*statement, [](Statement& idle) { idle.cancel(); });
}

}  // namespace

SQLRETURN SQLPrepare(SQLHSTMT handle, SQLCHAR* sql, SQLINTEGER length) {
  return prepare(handle, sql, length);
}

SQLRETURN SQLPrepareW(SQLHSTMT handle, SQLWCHAR* sql, SQLINTEGER length) {
  return prepare(handle, sql, length);
}

SQLRETURN SQLExecDirect(SQLHSTMT handle, SQLCHAR* sql, SQLINTEGER length) {
  return execute_direct(handle, sql, length);
}

SQLRETURN SQLExecDirectW(SQLHSTMT handle, SQLWCHAR* sql, SQLINTEGER length) {
  return execute_direct(handle, sql, length);
}

SQLRETURN SQLNativeSql(SQLHDBC handle, SQLCHAR* in, SQLINTEGER in_length, SQLCHAR* out,
                       SQLINTEGER capacity, SQLINTEGER* out_length) {
  return native_sql(handle, in, in_length, out, capacity, out_length);
}

SQLRETURN SQLNativeSqlW(SQLHDBC handle, SQLWCHAR* in, SQLINTEGER in_length, SQLWCHAR* out,
                        SQLINTEGER capacity, SQLINTEGER* out_length) {
  return native_sql(handle, in, in_length, out, capacity, out_length);
}

SQLRETURN SQLExecute(SQLHSTMT handle) {
  return call<Statement>(handle, [&](Statement& statement) { return statement.execute(); });
}

SQLRETURN SQLBindParameter(SQLHSTMT handle, SQLUSMALLINT number, SQLSMALLINT direction,
                           SQLSMALLINT c_type, SQLSMALLINT sql_type, SQLULEN column_size,
                           SQLSMALLINT decimal_digits, SQLPOINTER buffer, SQLLEN capacity,
                           SQLLEN* length) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.require_no_pending_data();
    statement.request().bind(number, {direction, c_type, sql_type, column_size, decimal_digits,
                                      buffer, capacity, length});
  });
}

SQLRETURN SQLNumParams(SQLHSTMT handle, SQLSMALLINT* count) {
  return call<Statement>(handle,
                         [&](Statement& statement) { put(count, statement.marker_count()); });
}

SQLRETURN SQLDescribeParam(SQLHSTMT handle, SQLUSMALLINT number, SQLSMALLINT* sql_type,
                           SQLULEN* column_size, SQLSMALLINT* decimal_digits,
                           SQLSMALLINT* nullable) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.require_text();
    const driver::ParameterDescription parameter = statement.request().describe_parameter(number);
    put(sql_type, parameter.sql_type);
    put(column_size, parameter.column_size);
    put(decimal_digits, parameter.decimal_digits);
    put(nullable, parameter.nullable);
  });
}

SQLRETURN SQLParamData(SQLHSTMT handle, SQLPOINTER* token) {
  return call<Statement>(handle, [&](Statement& statement) {
    SQLPOINTER ignored = nullptr;
    return statement.param_data(token != nullptr ? token : &ignored);
  });
}

SQLRETURN SQLPutData(SQLHSTMT handle, SQLPOINTER data, SQLLEN length) {
  return call<Statement>(handle, [&](Statement& statement) { statement.put_data(data, length); });
}

SQLRETURN SQLCancel(SQLHSTMT handle) {
  return cancel(handle);
}

SQLRETURN SQLCancelHandle(SQLSMALLINT type, SQLHANDLE handle) {
  if (type == SQL_HANDLE_STMT) return cancel(handle);
  // No function runs asynchronously on a connection, so there is nothing to cancel.
  return type == SQL_HANDLE_DBC && as<Connection>(handle) != nullptr ? SQL_SUCCESS
                                                                     : SQL_INVALID_HANDLE;
}
