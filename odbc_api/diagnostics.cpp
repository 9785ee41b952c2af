// Reading diagnostics. These functions leave the records as they are, and add none of their own.

#include "driver/diagnostics/record_fields.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Body>
SQLRETURN inspect(SQLSMALLINT type, SQLHANDLE raw, const Body& body) noexcept {
  Handle* const handle = as(type, raw);
  if (handle == nullptr) return SQL_INVALID_HANDLE;
  try {
    const std::lock_guard lock(handle->mutex());
    return body(*handle);
  } catch (const std::exception&) {
    return SQL_ERROR;
  }
}

/// Record `number`, counted from 1; null if there are fewer.
const driver::DiagnosticRecord* find_record(Handle& handle, std::size_t number) {
  const auto& records = handle.diagnostics().records();
  return number <= records.size() ? &records[number - 1] : nullptr;
}

template <typename Char>
SQLRETURN write_record(Handle& handle, std::size_t number, Char* state, SQLINTEGER* native,
                       Char* message, SQLSMALLINT capacity, SQLSMALLINT* length) {
  const driver::DiagnosticRecord* record = find_record(handle, number);
  if (record == nullptr) return SQL_NO_DATA;
  const Text<Char> text(handle);
  const auto written = text.copy(driver::reported_text(*record), message, capacity);
  text.copy(driver::reported_state(handle, *record), state, SQL_SQLSTATE_SIZE + 1);
  put(native, record->native);
  put_length(length, written.length);
  return written.is_cut ? SQL_SUCCESS_WITH_INFO : SQL_SUCCESS;
}

template <typename Char>
SQLRETURN get_record(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, Char* state,
                     SQLINTEGER* native, Char* message, SQLSMALLINT capacity, SQLSMALLINT* length) {
  return inspect(type, raw, [&](Handle& handle) -> SQLRETURN {
    if (number < 1 || capacity < 0) return SQL_ERROR;
    return write_record(handle, number, state, native, message, capacity, length);
  });
}

template <typename Char>
SQLRETURN get_field(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, SQLSMALLINT field,
                    SQLPOINTER buffer, SQLSMALLINT bytes, SQLSMALLINT* length) {
  return inspect(type, raw, [&](Handle& handle) -> SQLRETURN {
    std::optional<driver::FieldValue> value;
    if (driver::is_diagnostic_header_field(field)) {
      value = driver::header_field(handle, field);
    } else if (number >= 1) {
      const driver::DiagnosticRecord* record = find_record(handle, number);
      if (record == nullptr) return SQL_NO_DATA;
      value = driver::record_field(handle, *record, field);
    }
    if (!value) return SQL_ERROR;
    const auto written = Text<Char>(handle).copy_value(*value, buffer, bytes);
    if (std::holds_alternative<std::string>(*value)) put_length(length, written.length);
    return written.is_cut ? SQL_SUCCESS_WITH_INFO : SQL_SUCCESS;
  });
}

template <typename Char>
SQLRETURN next_record(SQLHENV environment, SQLHDBC connection, SQLHSTMT statement, Char* state,
                      SQLINTEGER* native, Char* message, SQLSMALLINT capacity,
                      SQLSMALLINT* length) {
  const auto next = [&](Handle& handle) {
    std::size_t& taken = handle.diagnostics().taken;
    const SQLRETURN result =
        write_record(handle, taken + 1, state, native, message, capacity, length);
    if (result != SQL_NO_DATA) ++taken;
    return result;
  };
  if (statement != nullptr) return inspect(SQL_HANDLE_STMT, statement, next);
  if (connection != nullptr) return inspect(SQL_HANDLE_DBC, connection, next);
  return inspect(SQL_HANDLE_ENV, environment, next);
}

}  // namespace

SQLRETURN SQLGetDiagRec(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, SQLCHAR* state,
                        SQLINTEGER* native, SQLCHAR* message, SQLSMALLINT capacity,
                        SQLSMALLINT* length) {
  return get_record(type, raw, number, state, native, message, capacity, length);
}

SQLRETURN SQLGetDiagRecW(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, SQLWCHAR* state,
                         SQLINTEGER* native, SQLWCHAR* message, SQLSMALLINT capacity,
                         SQLSMALLINT* length) {
  return get_record(type, raw, number, state, native, message, capacity, length);
}

SQLRETURN SQLGetDiagField(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, SQLSMALLINT field,
                          SQLPOINTER buffer, SQLSMALLINT bytes, SQLSMALLINT* length) {
  return get_field<SQLCHAR>(type, raw, number, field, buffer, bytes, length);
}

SQLRETURN SQLGetDiagFieldW(SQLSMALLINT type, SQLHANDLE raw, SQLSMALLINT number, SQLSMALLINT field,
                           SQLPOINTER buffer, SQLSMALLINT bytes, SQLSMALLINT* length) {
  return get_field<SQLWCHAR>(type, raw, number, field, buffer, bytes, length);
}

SQLRETURN SQLError(SQLHENV environment, SQLHDBC connection, SQLHSTMT statement, SQLCHAR* state,
                   SQLINTEGER* native, SQLCHAR* message, SQLSMALLINT capacity,
                   SQLSMALLINT* length) {
  return next_record(environment, connection, statement, state, native, message, capacity, length);
}

SQLRETURN SQLErrorW(SQLHENV environment, SQLHDBC connection, SQLHSTMT statement, SQLWCHAR* state,
                    SQLINTEGER* native, SQLWCHAR* message, SQLSMALLINT capacity,
                    SQLSMALLINT* length) {
  return next_record(environment, connection, statement, state, native, message, capacity, length);
}
