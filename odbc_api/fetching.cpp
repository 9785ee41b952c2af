// Describing, binding and fetching results.

#include "driver/descriptors/fields.hpp"
#include "driver/results/cursor.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Char>
SQLRETURN describe_column(SQLHSTMT handle, SQLUSMALLINT number, Char* name, SQLSMALLINT capacity,
                          SQLSMALLINT* name_length, SQLSMALLINT* sql_type, SQLULEN* column_size,
                          SQLSMALLINT* decimal_digits, SQLSMALLINT* nullable) {
  return call<Statement>(handle, [&](Statement& statement) {
    const driver::ColumnDescription column = driver::describe_column(statement, number);
    Text<Char>(statement).write(column.name, name, capacity, name_length);
    put(sql_type, column.sql_type);
    put(column_size, column.column_size);
    put(decimal_digits, column.decimal_digits);
    put(nullable, column.nullable);
  });
}

template <typename Char>
SQLRETURN column_attribute(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field,
                           SQLPOINTER text, SQLSMALLINT bytes, SQLSMALLINT* length,
                           SQLLEN* number) {
  return call<Statement>(handle, [&](Statement& statement) {
    const driver::FieldValue value = driver::column_attribute(statement, column, field);
    const bool is_text = std::holds_alternative<std::string>(value);
    Text<Char>(statement).write_value(value, is_text ? text : number, bytes, length);
  });
}

template <typename Char>
SQLRETURN odbc2_column_attribute(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field,
                                 SQLPOINTER text, SQLSMALLINT bytes, SQLSMALLINT* length,
                                 SQLLEN* number) {
  return column_attribute<Char>(handle, column, field, text, bytes, length, number);
}

template <typename Char>
SQLRETURN set_cursor_name(SQLHSTMT handle, Char* name, SQLSMALLINT length) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.set_cursor_name(Text<Char>(statement).utf8(name, length));
  });
}

template <typename Char>
SQLRETURN get_cursor_name(SQLHSTMT handle, Char* name, SQLSMALLINT capacity, SQLSMALLINT* length) {
  return call<Statement>(handle, [&](Statement& statement) {
    Text<Char>(statement).write(statement.cursor_name(), name, capacity, length);
  });
}

/// Rows may still lie in the buffer of a session that is no longer the connection's.
auto& cursor_of(Statement& statement) {
  statement.connection().require_own_session();
  return statement.open_cursor();
}

/// `SQLGetData` runs once for each cell, and nearly always on a value that is in memory. That waits
/// for nothing and reports nothing, so of the guard it needs only the lock.
bool get_buffered_value(SQLHSTMT handle, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                        SQLLEN capacity, SQLLEN* length) noexcept {
  Statement* const statement = as<Statement>(handle);
  if (statement == nullptr) return false;
  const std::lock_guard lock(statement->mutex());
  driver::Diagnostics& diagnostics = statement->diagnostics();
  if (!diagnostics.empty()) return false;
  diagnostics.return_code = SQL_SUCCESS;
  try {
    statement->connection().require_own_session();
    return statement->cursor().try_get_data(column, c_type, buffer, capacity, length);
  } catch (const std::exception&) {
    return false;  // The full call meets the same fault, and reports it.
  }
}

}  // namespace

SQLRETURN SQLDescribeCol(SQLHSTMT handle, SQLUSMALLINT number, SQLCHAR* name, SQLSMALLINT capacity,
                         SQLSMALLINT* name_length, SQLSMALLINT* sql_type, SQLULEN* column_size,
                         SQLSMALLINT* decimal_digits, SQLSMALLINT* nullable) {
  return describe_column(handle, number, name, capacity, name_length, sql_type, column_size,
                         decimal_digits, nullable);
}

SQLRETURN SQLDescribeColW(SQLHSTMT handle, SQLUSMALLINT number, SQLWCHAR* name,
                          SQLSMALLINT capacity, SQLSMALLINT* name_length, SQLSMALLINT* sql_type,
                          SQLULEN* column_size, SQLSMALLINT* decimal_digits,
                          SQLSMALLINT* nullable) {
  return describe_column(handle, number, name, capacity, name_length, sql_type, column_size,
                         decimal_digits, nullable);
}

SQLRETURN SQLColAttribute(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field, SQLPOINTER text,
                          SQLSMALLINT bytes, SQLSMALLINT* length, SQLLEN* number) {
  return column_attribute<SQLCHAR>(handle, column, field, text, bytes, length, number);
}

SQLRETURN SQLColAttributeW(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field,
                           SQLPOINTER text, SQLSMALLINT bytes, SQLSMALLINT* length,
                           SQLLEN* number) {
  return column_attribute<SQLWCHAR>(handle, column, field, text, bytes, length, number);
}

SQLRETURN SQLColAttributes(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field,
                           SQLPOINTER text, SQLSMALLINT bytes, SQLSMALLINT* length,
                           SQLLEN* number) {
  return odbc2_column_attribute<SQLCHAR>(handle, column, field, text, bytes, length, number);
}

SQLRETURN SQLColAttributesW(SQLHSTMT handle, SQLUSMALLINT column, SQLUSMALLINT field,
                            SQLPOINTER text, SQLSMALLINT bytes, SQLSMALLINT* length,
                            SQLLEN* number) {
  return odbc2_column_attribute<SQLWCHAR>(handle, column, field, text, bytes, length, number);
}

SQLRETURN SQLSetCursorName(SQLHSTMT handle, SQLCHAR* name, SQLSMALLINT length) {
  return set_cursor_name(handle, name, length);
}

SQLRETURN SQLSetCursorNameW(SQLHSTMT handle, SQLWCHAR* name, SQLSMALLINT length) {
  return set_cursor_name(handle, name, length);
}

SQLRETURN SQLGetCursorName(SQLHSTMT handle, SQLCHAR* name, SQLSMALLINT capacity,
                           SQLSMALLINT* length) {
  return get_cursor_name(handle, name, capacity, length);
}

SQLRETURN SQLGetCursorNameW(SQLHSTMT handle, SQLWCHAR* name, SQLSMALLINT capacity,
                            SQLSMALLINT* length) {
  return get_cursor_name(handle, name, capacity, length);
}

SQLRETURN SQLNumResultCols(SQLHSTMT handle, SQLSMALLINT* count) {
  return call<Statement>(handle,
                         [&](Statement& statement) { put(count, statement.columns().size()); });
}

SQLRETURN SQLRowCount(SQLHSTMT handle, SQLLEN* count) {
  return call<Statement>(handle, [&](Statement& statement) { put(count, statement.row_count()); });
}

SQLRETURN SQLBindCol(SQLHSTMT handle, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                     SQLLEN capacity, SQLLEN* length) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.require_no_pending_data();
    driver::bind_column(statement, column, c_type, buffer, capacity, length);
  });
}

SQLRETURN SQLFetch(SQLHSTMT handle) {
  return call<Statement>(handle,
                         [&](Statement& statement) { return cursor_of(statement).fetch(); });
}

SQLRETURN SQLFetchScroll(SQLHSTMT handle, SQLSMALLINT orientation, SQLLEN offset) {
  return call<Statement>(handle, [&](Statement& statement) {
    return cursor_of(statement).fetch_scroll(orientation, offset);
  });
}

SQLRETURN SQLExtendedFetch(SQLHSTMT handle, SQLUSMALLINT orientation, SQLLEN offset,
                           SQLULEN* row_count, SQLUSMALLINT* row_status) {
  return call<Statement>(handle, [&](Statement& statement) {
    return cursor_of(statement).extended_fetch(orientation, offset, row_count, row_status);
  });
}

SQLRETURN SQLGetData(SQLHSTMT handle, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                     SQLLEN capacity, SQLLEN* length) {
  if (get_buffered_value(handle, column, c_type, buffer, capacity, length)) return SQL_SUCCESS;
  return call<Statement>(handle, [&](Statement& statement) {
    return cursor_of(statement).get_data(column, c_type, buffer, capacity, length);
  });
}

SQLRETURN SQLSetPos(SQLHSTMT handle, SQLSETPOSIROW row, SQLUSMALLINT operation, SQLUSMALLINT lock) {
  return call<Statement>(handle, [&](Statement& statement) {
    return cursor_of(statement).set_position(row, operation, lock);
  });
}

SQLRETURN SQLMoreResults(SQLHSTMT handle) {
  return call<Statement>(handle, [&](Statement& statement) {
    statement.connection().require_own_session();
    return statement.more_results();
  });
}

SQLRETURN SQLCloseCursor(SQLHSTMT handle) {
  return call<Statement>(handle, [&](Statement& statement) { statement.close_cursor(); });
}
