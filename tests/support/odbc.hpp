#pragma once

// Thin owners of ODBC handles for tests that go through unixODBC. Each converts to its raw handle,
// so any SQL* function takes it. Methods named try_* return the return code; the others throw
// OdbcError, which fails the test with the diagnostics.

#include <gtest/gtest.h>
#include <sql.h>
#include <sqlext.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "support/drivers.hpp"
#include "support/text.hpp"

namespace tidepool::test {

struct DiagnosticRecord {
  std::string state;
  SQLINTEGER native = 0;
  std::string message;
};

class OdbcError : public std::runtime_error {
 public:
  OdbcError(const std::string& what, std::vector<DiagnosticRecord> all)
      : std::runtime_error(what), records(std::move(all)) {}

  std::string state() const { return records.empty() ? "" : records.front().state; }

  std::vector<DiagnosticRecord> records;
};

/// Values as text; NULL is "NULL".
using Row = std::vector<std::string>;
using Rows = std::vector<Row>;

/// For the text arguments of SQL* functions, which are not const. The text must outlive the call.
inline SQLCHAR* sql_text(std::string_view text) {
  return reinterpret_cast<SQLCHAR*>(const_cast<char*>(text.data()));
}
inline SQLWCHAR* sql_text(std::u16string_view text) {
  return reinterpret_cast<SQLWCHAR*>(const_cast<char16_t*>(text.data()));
}

/// An integer as the value of an attribute or a descriptor field.
inline SQLPOINTER as_pointer(SQLLEN value) {
  return reinterpret_cast<SQLPOINTER>(value);
}

std::vector<DiagnosticRecord> diagnostics(SQLSMALLINT handle_type, SQLHANDLE handle);

class Handle {
 public:
  Handle(SQLSMALLINT type, SQLHANDLE parent);
  Handle(Handle&& other) noexcept;
  Handle& operator=(Handle&&) = delete;
  ~Handle() { free(); }

  operator SQLHANDLE() const { return handle_; }
  SQLHANDLE get() const { return handle_; }
  void free();

  std::vector<DiagnosticRecord> diagnostics() const { return test::diagnostics(type_, handle_); }
  /// The first record's SQLSTATE, or "" if there is none.
  std::string state() const;
  /// All records, one a line.
  std::string messages() const;

  /// Throws OdbcError unless `code` is a success, with or without information, or SQL_NO_DATA.
  SQLRETURN check(SQLRETURN code, std::string_view action = "an ODBC call") const;

  // For EXPECT_TRUE(statement.fails(SQLFetch(statement), "24000", "cursor")).
  /// SQL_SUCCESS or SQL_SUCCESS_WITH_INFO.
  testing::AssertionResult succeeds(SQLRETURN code) const;
  /// SQL_ERROR; the first record has `state`, and some record's message contains `text`.
  testing::AssertionResult fails(SQLRETURN code, std::string_view state,
                                 std::string_view text = {}) const;
  /// SQL_SUCCESS_WITH_INFO, and some record has `state` and contains `text`.
  testing::AssertionResult warns(SQLRETURN code, std::string_view state,
                                 std::string_view text = {}) const;

 private:
  testing::AssertionResult verdict(bool passed, SQLRETURN code) const;

  SQLSMALLINT type_;
  SQLHANDLE handle_ = SQL_NULL_HANDLE;
};

class Environment : public Handle {
 public:
  explicit Environment(SQLLEN odbc_version = SQL_OV_ODBC3_80);
};

/// The destructor rolls back if it must, and disconnects.
class Connection : public Handle {
 public:
  /// Not yet connected, in an environment of its own.
  Connection();
  /// Not yet connected.
  explicit Connection(const Environment& environment);
  /// Connected, in an environment of its own.
  explicit Connection(std::string_view connection_string);
  Connection(const Environment& environment, std::string_view connection_string);
  Connection(Connection&&) noexcept = default;
  ~Connection();

  /// SQLDriverConnectW.
  SQLRETURN try_connect(std::string_view connection_string);
  void connect(std::string_view connection_string);
  void disconnect();
  /// The connection string that the last connect gave back.
  const std::string& completed_string() const { return completed_string_; }

  void set_attribute(SQLINTEGER attribute, SQLLEN value);
  void set_autocommit(bool on);
  void commit();
  void rollback();

  // Each runs `sql` on a statement of its own, and reads to the end of all results.
  void execute(std::string_view sql) const;
  /// The first value of the first row. Throws if there is none.
  std::string scalar(std::string_view sql) const;
  std::int64_t integer(std::string_view sql) const;
  /// The first result that has columns.
  Rows rows(std::string_view sql) const;

 private:
  explicit Connection(std::unique_ptr<Environment> environment);

  std::unique_ptr<Environment> own_environment_;
  std::string completed_string_;
};

/// Must not outlive its connection's disconnect, which frees it.
class Statement : public Handle {
 public:
  explicit Statement(const Connection& connection) : Handle(SQL_HANDLE_STMT, connection) {}

  /// SQLExecDirectW.
  SQLRETURN try_execute(std::string_view sql);
  SQLRETURN execute(std::string_view sql);
  void prepare(std::string_view sql);
  /// SQLExecute.
  SQLRETURN execute();
  void set_attribute(SQLINTEGER attribute, SQLLEN value);

  /// False after the last row, or the last result.
  bool fetch();
  bool more_results();
  void close_cursor();

  SQLSMALLINT column_count();
  Row column_names();
  SQLLEN row_count();

  /// A whole value of the current row by SQLGetData, as UTF-8; nothing for NULL. Columns start
  /// at 1.
  std::optional<std::string> text(SQLUSMALLINT column);
  /// The rows that remain in the current result.
  Rows rows();
};

}  // namespace tidepool::test
