#include "driver/results/column_reader.hpp"

#include <fmt/core.h>

#include <cstring>

#include "driver/handles/statement.hpp"
#include "driver/values/c_types.hpp"

namespace tidepool::driver {
namespace {

Converted empty_piece(const Conversion& conversion, Buffer buffer) {
  const SQLSMALLINT c_type = conversion.target.c_type;
  const SQLLEN terminator = c_type == SQL_C_WCHAR ? 2 : c_type == SQL_C_CHAR ? 1 : 0;
  if (buffer.capacity >= terminator) std::memset(buffer.data, 0, terminator);
  return 0;
}

}  // namespace

const Conversion& ColumnReader::choose(SQLUSMALLINT column, SQLSMALLINT c_type) {
  const std::vector<tds::Column>& columns = statement_.columns();
  if (column == 0 || column > columns.size()) {
    fail("07009",
         fmt::format("Invalid descriptor index: column {} is not among the result's, 1 to {}",
                     column, columns.size()));
  }
  choices_.resize(columns.size());
  Choice& choice = choices_[column - 1];
  if (choice.c_type == c_type) return choice.conversion;

  Target target = target_of(c_type);
  if (c_type == SQL_ARD_TYPE) {
    const Descriptor& ard = statement_.ard();
    if (column > ard.count())
      fail("07009",
           fmt::format(
               "Invalid descriptor index: SQL_ARD_TYPE needs a record for column {} in the ARD",
               column));
    target = target_of(ard.records()[column - 1]);
  }
  if (!is_c_type(target.c_type))
    fail("HY003", fmt::format("Invalid application buffer type: {} is no C type", target.c_type));
  choice.c_type = Choice::kNone;
  choice.conversion =
      choose_conversion(columns[column - 1].type, target, conversion_options(statement_));
  require_conversion(choice.conversion, column);
  // The descriptor may change between calls, so a choice that rests on it is not kept.
  if (c_type != SQL_ARD_TYPE) choice.c_type = c_type;
  return choice.conversion;
}

Converted ColumnReader::convert(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  if (state_ == State::Truncated) return empty_piece(conversion, buffer);
  if (!has_bytes(cell))
    return convert_piece(conversion, row_.long_value(cell, CurrentRow::Keep::WhileShort), buffer,
                         progress_);
  if (state_ == State::Unread) {
    const Converted whole = conversion(cell, buffer);
    if (whole.outcome != Outcome::NeedsPieces) return whole;
  }
  return convert_piece(conversion, cell, buffer, progress_);
}

SQLRETURN ColumnReader::get(SQLUSMALLINT column, SQLSMALLINT c_type, Buffer buffer, SQLLEN* length,
                            SQLLEN row_in_block) {
  if (buffer.capacity < 0) fail("HY090", "Invalid string or buffer length: it is negative");
  if (buffer.data == nullptr)
    fail("HY009", "Invalid use of a null pointer: SQLGetData needs a buffer");
  const Conversion& conversion = choose(column, c_type);
  if (column != column_) {
    column_ = column;
    state_ = State::Unread;
  }
  if (state_ == State::Finished) return SQL_NO_DATA;
  if (state_ == State::Unread) progress_ = {};

  const tds::Cell cell = row_.cell(column - 1);
  const Destination destination{buffer, length, length};
  Outcome outcome = Outcome::Done;
  if (cell.is_null()) {
    outcome = destination.set_null();
  } else {
    const Converted result = convert(conversion, cell, buffer);
    destination.set_length(result.length);
    outcome = result.outcome;
  }

  if (outcome == Outcome::MoreToCome) {
    if (progress_.read != 0 || progress_.written != 0) state_ = State::InPieces;
  } else if (outcome != Outcome::BufferTooSmallYet) {
    state_ = outcome == Outcome::Truncated && c_type != SQL_C_DEFAULT ? State::Truncated
                                                                      : State::Finished;
  }
  return report(outcome, conversion, statement_.diagnostics(), row_in_block, column);
}

}  // namespace tidepool::driver
