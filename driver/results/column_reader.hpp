#pragma once

#include <cstdint>
#include <vector>

#include "driver/results/current_row.hpp"
#include "driver/results/delivery.hpp"

namespace tidepool::driver {

/// `SQLGetData`: the converter that each column last used, and how far the latest value has come.
class ColumnReader {
 public:
  ColumnReader(Statement& statement, CurrentRow& row) : statement_(statement), row_(row) {}

  /// The result has changed.
  void forget() { choices_.clear(); }
  /// The row has changed.
  void rewind() { column_ = 0; }

  /// False if the short way does not serve, and nothing has happened but to the buffer.
  bool try_get(SQLUSMALLINT column, SQLSMALLINT c_type, Buffer buffer, SQLLEN* length) {
    const std::size_t index = column - std::size_t{1};
    const std::span<const tds::Cell> cells = row_.ready_cells();
    if (index >= cells.size() || index >= choices_.size() || column == column_) return false;
    const Choice& choice = choices_[index];
    if (choice.c_type != c_type || buffer.data == nullptr || buffer.capacity < 0) return false;
    const tds::Cell cell = cells[index];
    if (has_bytes(cell)) {
      const Converted result = choice.conversion(cell, buffer);
      if (result.outcome != Outcome::Done) return false;
      if (length != nullptr) *length = result.length;
    } else {
      if (!cell.is_null() || length == nullptr) return false;
      *length = SQL_NULL_DATA;
    }
    column_ = column;
    state_ = State::Finished;
    return true;
  }
  /// `row_in_block` is for diagnostics.
  SQLRETURN get(SQLUSMALLINT column, SQLSMALLINT c_type, Buffer buffer, SQLLEN* length,
                SQLLEN row_in_block);

 private:
  enum class State : std::uint8_t {
    Unread,
    InPieces,
    /// A number or a date was cut short. One empty piece ends it.
    Truncated,
    Finished,
  };

  struct Choice {
    static constexpr int kNone = 1 << 16;

    int c_type = kNone;
    Conversion conversion;
  };

  const Conversion& choose(SQLUSMALLINT column, SQLSMALLINT c_type);
  Converted convert(const Conversion& conversion, tds::Cell cell, Buffer buffer);

  Statement& statement_;
  CurrentRow& row_;
  std::vector<Choice> choices_;
  SQLUSMALLINT column_ = 0;
  State state_ = State::Unread;
  Progress progress_;
};

}  // namespace tidepool::driver
