#pragma once

#include <exception>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "driver/odbc.hpp"
#include "tds/codec/message.hpp"

namespace tidepool::tds {
class Error;
}

namespace tidepool::driver {

struct DiagnosticRecord {
  std::string state;   ///< The ODBC 3 SQLSTATE.
  std::string text{};  ///< Without the prefix that names the driver.
  SQLINTEGER native = 0;
  SQLLEN row = SQL_NO_ROW_NUMBER;
  SQLINTEGER column = SQL_NO_COLUMN_NUMBER;
  /// The server's message, less its text.
  std::optional<tds::Message> server = std::nullopt;

  bool is_warning() const { return state.starts_with("01"); }
};

/// A server's message with the SQLSTATE that belongs to its number.
DiagnosticRecord to_record(const tds::Message& message);
/// What a protocol error means to an application, during a connect or after it.
std::vector<DiagnosticRecord> to_records(const tds::Error& error, bool connecting);

/// Fails the current ODBC call with these records.
class OdbcError : public std::exception {
 public:
  explicit OdbcError(std::vector<DiagnosticRecord> records);
  OdbcError(std::string_view state, std::string text);

  const char* what() const noexcept override { return records_.front().text.c_str(); }
  const std::vector<DiagnosticRecord>& records() const { return records_; }

 private:
  std::vector<DiagnosticRecord> records_;
};

[[noreturn]] void fail(std::string_view state, std::string text);

/// The records of the latest call on a handle.
class Diagnostics {
 public:
  void clear() {
    if (!records_.empty()) discard();
  }
  bool empty() const { return records_.empty(); }
  bool has_error() const { return errors_.records > 0; }

  /// Keeps ODBC's order: by row, and within a row errors before warnings.
  void add(DiagnosticRecord record);
  void add(std::string_view state, std::string text, SQLLEN row = SQL_NO_ROW_NUMBER,
           SQLINTEGER column = SQL_NO_COLUMN_NUMBER);
  /// Adds the records of the exception that is being handled.
  void add_current_exception() noexcept;

  const std::vector<DiagnosticRecord>& records() const { return records_; }

  SQLRETURN return_code = SQL_SUCCESS;
  /// How many records `SQLError` has handed out.
  std::size_t taken = 0;

 private:
  struct Tally {
    std::size_t records = 0;
    std::size_t text = 0;

    bool is_over_limit() const;
  };

  void discard();

  std::vector<DiagnosticRecord> records_;
  Tally errors_;
  Tally warnings_;
};

}  // namespace tidepool::driver
