#include "driver/parameters/call_writer.hpp"

#include <fmt/core.h>

namespace tidepool::driver::parameters {

template <typename Step>
auto CallWriter::blaming(Step step) {
  try {
    return step();
  } catch (const OdbcError& error) {
    status_.note_refused(row_);
    if (!table_.in_row) blame(error, argument().number, 0, static_cast<SQLLEN>(row_ + 1));
    blame(error, argument().number, argument().columns[table_.column].number,
          static_cast<SQLLEN>(table_.row + 1));
  }
}

bool CallWriter::begin(tds::Channel& channel, std::size_t start) {
  channel_ = &channel;
  row_ = status_.next_row(0);
  argument_ = 0;
  table_ = {};
  owed_ = Owed::Nothing;
  asked_ = false;
  const tds::ByteView call_start = channel.writer().bytes().subspan(start);
  if (status_.rows() > 1) call_start_.assign(call_start.begin(), call_start.end());
  return blaming([this] { return write_rows(); });
}

bool CallWriter::resume() {
  if (!asked_) return false;
  return blaming([this] {
    if (owed_ == Owed::Value) {
      end_value();
    } else if (!answered_) {
      fail("HY010", "Function sequence error: SQLPutData was not called for the table's rows");
    }
    owed_ = Owed::Nothing;
    asked_ = false;
    return write_rows();
  });
}

SQLPOINTER CallWriter::ask() {
  asked_ = true;
  answered_ = false;
  status_.note_reached(row_);
  return token_;
}

void CallWriter::put_data(SQLPOINTER data, SQLLEN length) {
  if (!asked_) fail("HY010", "Function sequence error: SQLParamData comes before SQLPutData");
  blaming([&] {
    if (owed_ == Owed::Value) return pieces_.put(static_cast<const std::uint8_t*>(data), length);
    put_table_rows(data, length);
  });
  answered_ = true;
}

inline bool CallWriter::write_value(const Parameter& parameter, std::size_t row,
                                    tds::RequestWriter& out) {
  const SQLLEN length =
      parameter.is_input ? parameter.buffers.length_or_indicator(row) : SQL_NULL_DATA;
  const std::uint8_t* data = parameter.buffers.data(row);
  if ((length < 0 && length != SQL_NTS) || data == nullptr)
    return write_unusual_value(parameter, row, length);
  const tds::ByteView value = parameter.value(data, length);
  if (value.size() > ValueInPieces::kPieceSize) return write_unusual_value(parameter, row, length);
  if (parameter.write(value, out) != Fit::Exact) warn_of_lost_fraction();
  return true;
}

bool CallWriter::write_rows() {
  tds::RequestWriter& out = channel_->writer();
  const std::span<const Parameter> arguments = plan_.arguments();
  while (true) {
    for (; argument_ < arguments.size(); ++argument_) {
      const Parameter& parameter = arguments[argument_];
      if (parameter.kind == Parameter::Kind::Value) {
        if (!write_value(parameter, row_, out)) return false;
      } else if (parameter.kind == Parameter::Kind::Literal) {
        parameter.head.write(out);
      } else if (!write_table(parameter)) {
        return false;
      }
    }
    row_ = status_.next_row(row_ + 1);
    if (row_ == status_.rows()) return true;
    argument_ = 0;
    channel_->flush_some();
    out.separate_calls();
    out.put_bytes(call_start_);
  }
}

bool CallWriter::write_unusual_value(const Parameter& parameter, std::size_t row, SQLLEN length) {
  tds::RequestWriter& out = channel_->writer();
  std::uint8_t* data = parameter.buffers.data(row);
  if (length == SQL_NULL_DATA ||
      (data == nullptr && length == 0 && parameter.conversion.c_size == 0)) {
    parameter.write_null(out);
  } else if (length == SQL_DEFAULT_PARAM) {
    parameter.write_default(out);
  } else if (is_at_execution(length)) {
    pieces_.begin(parameter, length, *channel_);
    owed_ = Owed::Value;
    token_ = data;
    return false;
  } else if (data != nullptr && ValueInPieces::can_stream(parameter)) {
    pieces_.begin(parameter, SQL_DATA_AT_EXEC, *channel_);
    pieces_.put(data, length);
    pieces_.end();
  } else if (parameter.write(parameter.value(data, length), out) != Fit::Exact) {
    warn_of_lost_fraction();
  }
  return true;
}

void CallWriter::end_value() {
  if (pieces_.end() != Fit::Exact) warn_of_lost_fraction();
  ++(table_.in_row ? table_.column : argument_);
}

void CallWriter::warn_of_lost_fraction() {
  status_.note_warning(row_);
  diagnostics_.add("01S07", fmt::format("Fractional truncation (parameter {})", argument().number),
                   static_cast<SQLLEN>(row_ + 1), argument().number);
}

bool CallWriter::write_table(const Parameter& table) {
  if (!table_.is_open && !open_table(table)) return true;
  if (!write_table_rows(table)) return false;
  if (table_.rows_come_later) {
    owed_ = Owed::TableRows;
    token_ = table.buffers.data(row_);
    return false;
  }
  channel_->writer().end_table();
  table_ = {};
  return true;
}

/// False if the table is the default, which is all there is to write.
bool CallWriter::open_table(const Parameter& table) {
  const SQLLEN count = table.buffers.length_or_indicator(row_);
  if (count == SQL_DEFAULT_PARAM || (count == 0 && table.columns.empty())) {
    table.write_default(channel_->writer());
    return false;
  }
  table_.rows_come_later = is_at_execution(count);
  if (!table_.rows_come_later) set_table_rows(table, count == SQL_NTS ? 1 : count);
  table.head.write(channel_->writer());
  table_.is_open = true;
  return true;
}

bool CallWriter::write_table_rows(const Parameter& table) {
  tds::RequestWriter& out = channel_->writer();
  for (; table_.row < table_.rows; ++table_.row) {
    if (!table_.in_row) {
      out.begin_table_row();
      table_.in_row = true;
      table_.column = 0;
    }
    for (; table_.column < table.columns.size(); ++table_.column) {
      const Parameter& column = table.columns[table_.column];
      if (column.kind == Parameter::Kind::Value && !write_value(column, table_.row, out))
        return false;
    }
    table_.in_row = false;
    channel_->flush_some();
  }
  return true;
}

/// The application has filled the columns' buffers again; with no rows, the table ends.
void CallWriter::put_table_rows(SQLPOINTER data, SQLLEN count) {
  if (answered_) fail("HY019", "Non-character and non-binary data sent in pieces");
  if (count == SQL_DEFAULT_PARAM)
    fail("07S01", "Invalid use of default parameter: end a table with no pointer and no rows");
  if (data == nullptr && count > 0)
    fail("HY009", "Invalid use of null pointer: it ends a table, and so comes with no rows");
  set_table_rows(argument(), count);
  table_.rows_come_later = data != nullptr;
  plan_.locate(bindings_);
}

void CallWriter::set_table_rows(const Parameter& table, SQLLEN count) {
  if (!table.holds(count)) {
    fail("HY090", fmt::format("Invalid string or buffer length: the table's buffers hold {} rows, "
                              "and cannot give {}",
                              table.row_capacity, count));
  }
  if (count > 0 && table.columns.empty())
    fail("07002", "COUNT field incorrect: the table has rows, and none of its columns is bound");
  table_.rows = count;
  table_.row = 0;
}

}  // namespace tidepool::driver::parameters
