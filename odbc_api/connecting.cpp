// Opening and closing connections, and ending their transactions.

#include "driver/settings/settings.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Char>
SQLRETURN connect_by_name(SQLHDBC handle, Char* dsn, SQLSMALLINT dsn_length, Char* user,
                          SQLSMALLINT user_length, Char* password, SQLSMALLINT password_length) {
  return call<Connection>(handle, [&](Connection& connection) {
    const Text<Char> text(connection);
    const tds::Secret connection_string = driver::connection_string_of(
        text.secret(dsn, dsn_length).reveal(), text.secret(user, user_length).reveal(),
        text.secret(password, password_length).reveal());
    connection.connect(connection_string.reveal());
  });
}

template <typename Char>
SQLRETURN connect_by_string(SQLHDBC handle, SQLHWND window, Char* in, SQLSMALLINT in_length,
                            Char* out, SQLSMALLINT capacity, SQLSMALLINT* out_length,
                            SQLUSMALLINT completion) {
  return call<Connection>(handle, [&](Connection& connection) {
    if (completion > SQL_DRIVER_COMPLETE_REQUIRED) fail("HY110", "Invalid driver completion");
    if (completion == SQL_DRIVER_PROMPT && window != nullptr)
      fail("HYC00", "The driver has no login dialog; use SQL_DRIVER_NOPROMPT");
    if (out != nullptr && capacity < 0) fail("HY090", "Invalid buffer length");
    const Text<Char> text(connection);
    text.with_secret(in, in_length, [&](std::string_view string) { connection.connect(string); });
    if (out == nullptr && out_length == nullptr) return;
    text.write(connection.settings().completed_string.reveal(), out, out != nullptr ? capacity : 0,
               out_length);
  });
}

template <typename Char>
SQLRETURN browse(SQLHDBC handle, Char* in, SQLSMALLINT in_length, Char* out, SQLSMALLINT capacity,
                 SQLSMALLINT* out_length) {
  return call<Connection>(handle, [&](Connection& connection) {
    if (capacity < 0) fail("HY090", "Invalid buffer length");
    const Text<Char> text(connection);
    tds::Secret reply;
    const SQLRETURN result =
        connection.browse_connect(text.secret(&required(in), in_length).reveal(), reply);
    text.write(reply.reveal(), out, capacity, out_length);
    return result;
  });
}

SQLRETURN end_transaction(SQLSMALLINT type, SQLHANDLE handle, SQLSMALLINT completion) {
  const auto checked = [&] {
    if (completion != SQL_COMMIT && completion != SQL_ROLLBACK)
      fail("HY012", "A transaction ends with SQL_COMMIT or SQL_ROLLBACK");
    return completion;
  };
  if (type == SQL_HANDLE_ENV) {
    return call<Environment>(
        handle, [&](Environment& environment) { environment.end_transactions(checked()); });
  }
  if (type != SQL_HANDLE_DBC) return SQL_INVALID_HANDLE;
  return call<Connection>(handle, [&](Connection& connection) {
    connection.lease();
    connection.transactions().end(checked());
  });
}

}  // namespace

SQLRETURN SQLConnect(SQLHDBC handle, SQLCHAR* dsn, SQLSMALLINT dsn_length, SQLCHAR* user,
                     SQLSMALLINT user_length, SQLCHAR* password, SQLSMALLINT password_length) {
  return connect_by_name(handle, dsn, dsn_length, user, user_length, password, password_length);
}

SQLRETURN SQLConnectW(SQLHDBC handle, SQLWCHAR* dsn, SQLSMALLINT dsn_length, SQLWCHAR* user,
                      SQLSMALLINT user_length, SQLWCHAR* password, SQLSMALLINT password_length) {
  return connect_by_name(handle, dsn, dsn_length, user, user_length, password, password_length);
}

SQLRETURN SQLDriverConnect(SQLHDBC handle, SQLHWND window, SQLCHAR* in, SQLSMALLINT in_length,
                           SQLCHAR* out, SQLSMALLINT capacity, SQLSMALLINT* out_length,
                           SQLUSMALLINT completion) {
  return connect_by_string(handle, window, in, in_length, out, capacity, out_length, completion);
}

SQLRETURN SQLDriverConnectW(SQLHDBC handle, SQLHWND window, SQLWCHAR* in, SQLSMALLINT in_length,
                            SQLWCHAR* out, SQLSMALLINT capacity, SQLSMALLINT* out_length,
                            SQLUSMALLINT completion) {
  return connect_by_string(handle, window, in, in_length, out, capacity, out_length, completion);
}

SQLRETURN SQLBrowseConnect(SQLHDBC handle, SQLCHAR* in, SQLSMALLINT in_length, SQLCHAR* out,
                           SQLSMALLINT capacity, SQLSMALLINT* out_length) {
  return browse(handle, in, in_length, out, capacity, out_length);
}

SQLRETURN SQLBrowseConnectW(SQLHDBC handle, SQLWCHAR* in, SQLSMALLINT in_length, SQLWCHAR* out,
                            SQLSMALLINT capacity, SQLSMALLINT* out_length) {
  return browse(handle, in, in_length, out, capacity, out_length);
}

SQLRETURN SQLDisconnect(SQLHDBC handle) {
  return call<Connection>(handle, [&](Connection& connection) { connection.disconnect(); });
}

SQLRETURN SQLEndTran(SQLSMALLINT type, SQLHANDLE handle, SQLSMALLINT completion) {
  return end_transaction(type, handle, completion);
}

SQLRETURN SQLTransact(SQLHENV environment, SQLHDBC connection, SQLUSMALLINT completion) {
  const auto how = static_cast<SQLSMALLINT>(completion);
  return connection != nullptr ? end_transaction(SQL_HANDLE_DBC, connection, how)
                               : end_transaction(SQL_HANDLE_ENV, environment, how);
}
