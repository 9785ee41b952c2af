#pragma once

// One way of reading a value, and all that an application can see of it.

#include <string>
#include <vector>

#include "support/odbc.hpp"

namespace tidepool::test {

constexpr SQLSMALLINT kCTime2 = 0x4000;
constexpr SQLSMALLINT kCTimestampOffset = 0x4001;

struct Way {
  SQLSMALLINT c_type = SQL_C_CHAR;
  SQLLEN capacity = 0;
  bool is_bound = false;
  bool has_indicator = true;
  /// For a bound `SQL_C_NUMERIC`; a precision of 0 leaves the descriptor alone.
  SQLSMALLINT precision = 0;
  SQLSMALLINT scale = 0;

  std::string describe() const;
};

/// Each C type with room to spare, and text and bytes in buffers of these sizes, both bound and
/// not.
std::vector<Way> ways_to_read(const std::vector<SQLLEN>& short_sizes);

struct Call {
  static constexpr SQLLEN kUntouched = -77;

  SQLRETURN code = SQL_SUCCESS;
  std::string states;
  SQLLEN length = kUntouched;
  /// What the call has delivered, with no terminator; nothing after an error.
  std::string bytes;

  bool operator==(const Call&) const = default;
};

/// The fetch of a bound column, or each `SQLGetData` up to the value's end.
using Reading = std::vector<Call>;

/// Fetches the next row and reads its first column.
Reading read_next(Statement& statement, const Way& way);

std::string describe(const Reading& reading);
std::string joined_bytes(const Reading& reading);

}  // namespace tidepool::test
