// The attributes of connections and statements, ODBC 2's options, and what the driver says of
// itself.

#include "driver/metadata/driver_info.hpp"
#include "driver/metadata/functions.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Char>
SQLRETURN set_connection_attribute(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER value,
                                   SQLINTEGER bytes) {
  return call<Connection>(handle, [&](Connection& connection) {
    const auto text = [&] { return Text<Char>(connection).field_text(value, bytes); };
    connection.set_attribute(attribute, {value, text});
  });
}

template <typename Char>
SQLRETURN get_connection_attribute(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER buffer,
                                   SQLINTEGER bytes, SQLINTEGER* length) {
  return call<Connection>(handle, [&](Connection& connection) {
    Text<Char>(connection).write_value(connection.attribute(attribute), buffer, bytes, length);
  });
}

template <typename Char>
SQLRETURN set_connection_option(SQLHDBC handle, SQLUSMALLINT option, SQLULEN value) {
  return set_connection_attribute<Char>(handle, option, reinterpret_cast<SQLPOINTER>(value),
                                        SQL_NTS);
}

template <typename Char>
SQLRETURN get_connection_option(SQLHDBC handle, SQLUSMALLINT option, SQLPOINTER buffer) {
  return get_connection_attribute<Char>(handle, option, buffer, SQL_MAX_OPTION_STRING_LENGTH,
                                        nullptr);
}

template <typename Char>
SQLRETURN get_info(SQLHDBC handle, SQLUSMALLINT type, SQLPOINTER buffer, SQLSMALLINT bytes,
                   SQLSMALLINT* length) {
  return call<Connection>(handle, [&](Connection& connection) {
    Text<Char>(connection).write_value(driver::get_info(connection, type), buffer, bytes, length);
  });
}

template <typename Char>
SQLRETURN get_statement_attribute(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER buffer,
                                  SQLINTEGER bytes, SQLINTEGER* length) {
  return call<Statement>(handle, [&](Statement& statement) {
    Text<Char>(statement).write_value(statement.attribute(attribute), buffer, bytes, length);
  });
}

SQLRETURN set_statement_attribute(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER value) {
  return call<Statement>(handle,
                         [&](Statement& statement) { statement.set_attribute(attribute, value); });
}

}  // namespace

SQLRETURN SQLSetConnectAttr(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER value,
                            SQLINTEGER bytes) {
  return set_connection_attribute<SQLCHAR>(handle, attribute, value, bytes);
}

SQLRETURN SQLSetConnectAttrW(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER value,
                             SQLINTEGER bytes) {
  return set_connection_attribute<SQLWCHAR>(handle, attribute, value, bytes);
}

SQLRETURN SQLGetConnectAttr(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER buffer,
                            SQLINTEGER bytes, SQLINTEGER* length) {
  return get_connection_attribute<SQLCHAR>(handle, attribute, buffer, bytes, length);
}

SQLRETURN SQLGetConnectAttrW(SQLHDBC handle, SQLINTEGER attribute, SQLPOINTER buffer,
                             SQLINTEGER bytes, SQLINTEGER* length) {
  return get_connection_attribute<SQLWCHAR>(handle, attribute, buffer, bytes, length);
}

SQLRETURN SQLSetConnectOption(SQLHDBC handle, SQLUSMALLINT option, SQLULEN value) {
  return set_connection_option<SQLCHAR>(handle, option, value);
}

SQLRETURN SQLSetConnectOptionW(SQLHDBC handle, SQLUSMALLINT option, SQLULEN value) {
  return set_connection_option<SQLWCHAR>(handle, option, value);
}

SQLRETURN SQLGetConnectOption(SQLHDBC handle, SQLUSMALLINT option, SQLPOINTER buffer) {
  return get_connection_option<SQLCHAR>(handle, option, buffer);
}

SQLRETURN SQLGetConnectOptionW(SQLHDBC handle, SQLUSMALLINT option, SQLPOINTER buffer) {
  return get_connection_option<SQLWCHAR>(handle, option, buffer);
}

SQLRETURN SQLGetInfo(SQLHDBC handle, SQLUSMALLINT type, SQLPOINTER buffer, SQLSMALLINT bytes,
                     SQLSMALLINT* length) {
  return get_info<SQLCHAR>(handle, type, buffer, bytes, length);
}

SQLRETURN SQLGetInfoW(SQLHDBC handle, SQLUSMALLINT type, SQLPOINTER buffer, SQLSMALLINT bytes,
                      SQLSMALLINT* length) {
  return get_info<SQLWCHAR>(handle, type, buffer, bytes, length);
}

SQLRETURN SQLGetStmtAttr(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER buffer, SQLINTEGER bytes,
                         SQLINTEGER* length) {
  return get_statement_attribute<SQLCHAR>(handle, attribute, buffer, bytes, length);
}

SQLRETURN SQLGetStmtAttrW(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER buffer,
                          SQLINTEGER bytes, SQLINTEGER* length) {
  return get_statement_attribute<SQLWCHAR>(handle, attribute, buffer, bytes, length);
}

SQLRETURN SQLSetStmtAttr(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER value, SQLINTEGER) {
  return set_statement_attribute(handle, attribute, value);
}

SQLRETURN SQLSetStmtAttrW(SQLHSTMT handle, SQLINTEGER attribute, SQLPOINTER value, SQLINTEGER) {
  return set_statement_attribute(handle, attribute, value);
}

SQLRETURN SQLSetStmtOption(SQLHSTMT handle, SQLUSMALLINT option, SQLULEN value) {
  return set_statement_attribute(handle, option, reinterpret_cast<SQLPOINTER>(value));
}

// ODBC's headers lack this name, but unixODBC asks for it.
extern "C" SQLRETURN SQLSetStmtOptionW(SQLHSTMT handle, SQLUSMALLINT option, SQLULEN value) {
  return set_statement_attribute(handle, option, reinterpret_cast<SQLPOINTER>(value));
}

SQLRETURN SQLGetStmtOption(SQLHSTMT handle, SQLUSMALLINT option, SQLPOINTER buffer) {
  return get_statement_attribute<SQLCHAR>(handle, option, buffer, 0, nullptr);
}

SQLRETURN SQLParamOptions(SQLHSTMT handle, SQLULEN rows, SQLULEN* processed) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.set_attribute(SQL_ATTR_PARAMSET_SIZE, reinterpret_cast<SQLPOINTER>(rows));
    statement.set_attribute(SQL_ATTR_PARAMS_PROCESSED_PTR, processed);
  });
}

SQLRETURN SQLGetFunctions(SQLHDBC handle, SQLUSMALLINT function, SQLUSMALLINT* supported) {
  return call<Connection>(
      handle, [&](Connection&) { driver::report_functions(function, &required(supported)); });
}
