#include "driver/results/delivery.hpp"

#include <fmt/core.h>

#include "driver/descriptors/sql_types.hpp"
#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/results/current_row.hpp"
#include "driver/results/output_value.hpp"
#include "driver/settings/settings.hpp"
#include "driver/values/c_types.hpp"
#include "tds/text/utf.hpp"

namespace tidepool::driver {
namespace {

struct Explanation {
  const char* state;
  /// ODBC's words for the state come first, as programs look for them.
  const char* text;
};

Explanation explain(Outcome outcome) {
  switch (outcome) {
    case Outcome::MoreToCome:
    case Outcome::Truncated:
      return {"01004", "String data, right truncation: the buffer is too small"};
    case Outcome::FractionLost:
      return {"01S07", "Fractional truncation: the C type holds less of the value"};
    case Outcome::OutOfRange:
      return {"22003", "Numeric value out of range: the C type cannot hold it"};
    case Outcome::BufferTooSmall:
    case Outcome::BufferTooSmallYet:
      return {"22003", "Numeric value out of range: the buffer is too small for it"};
    case Outcome::InvalidText:
      return {"22018",
              "Invalid character value for cast specification: the text is no value of the C type"};
    case Outcome::BlankText: return {"HY000", "The text is all blanks, which is no number"};
    case Outcome::InvalidDate:
      return {"22007", "Invalid datetime format: the server sent a value outside its type's range"};
    case Outcome::DateOverflow:
      return {"22008",
              "Datetime field overflow: the value cannot be given in this process's time zone"};
    case Outcome::IntervalOverflow:
      return {"22015", "Interval field overflow: the interval's fields cannot hold the value"};
    case Outcome::NeedsIndicator:
      return {"22002", "Indicator variable required but not supplied: the value is NULL"};
    default:
      return {"07006", "Restricted data type attribute violation: there is no such conversion"};
  }
}

DiagnosticRecord record_of(Outcome outcome, const Conversion& conversion, SQLLEN row,
                           SQLINTEGER column) {
  const Explanation explanation = explain(outcome);
  return {.state = explanation.state,
          .text = fmt::format("{} (value {}, {} as {})", explanation.text, column,
                              server_type_name(conversion.source.type),
                              c_type_name(conversion.target.c_type)),
          .row = row,
          .column = column};
}

/// No piece follows, so UTF-16 text must not end with half of a pair.
void drop_half_pair(Buffer buffer) {
  const SQLLEN count = buffer.capacity / 2 - 1;
  if (count < 1) return;
  std::uint8_t* const last = buffer.data + 2 * (count - 1);
  if (tds::is_high_surrogate(tds::load<char16_t>(last))) tds::store(last, u'\0');
}

SQLRETURN deliver_output(Statement& statement, const tds::TypeInfo& type, CurrentRow& value,
                         const OutputBinding& binding) {
  Target target = target_of(binding.c_type);
  if (binding.c_type == SQL_C_NUMERIC) {
    target.precision = binding.precision;
    target.scale = binding.scale;
  }
  // It must not throw: the rest of the reply has still to be read.
  try {
    ConversionOptions options = conversion_options(statement);
    options.max_length = 0;
    const Conversion conversion = choose_conversion(type, target, options);
    Destination destination{{static_cast<std::uint8_t*>(binding.data), binding.capacity},
                            binding.length,
                            binding.indicator};
    const tds::Cell cell = value.cell(0);
    // With no buffer, the application gets the length alone.
    alignas(SQLLEN) std::array<std::uint8_t, 128> unused;
    const bool has_buffer = binding.data != nullptr;
    if (!has_buffer) destination.buffer = {unused.data(), unused.size()};
    Outcome outcome = conversion.converter != nullptr || cell.is_null()
                          ? deliver(conversion, value, cell, destination)
                          : Outcome::NotAllowed;
    if (!has_buffer && !is_error(outcome)) outcome = Outcome::Done;
    return report(outcome, conversion, statement.diagnostics(), binding.row, binding.number);
  } catch (const OdbcError&) {
    statement.diagnostics().add_current_exception();
    return SQL_ERROR;
  }
}

}  // namespace

ConversionOptions conversion_options(Statement& statement) {
  Connection& connection = statement.connection();
  return {&connection.narrow_text().encoding(), connection.odbc_version(),
          connection.settings().auto_translate, statement.attributes().max_length};
}

Target target_of(SQLSMALLINT c_type) {
  return {.c_type = c_type};
}

Target target_of(const DescriptorRecord& record) {
  return {record.concise_type, record.precision, record.scale, record.datetime_interval_precision};
}

void require_conversion(const Conversion& conversion, SQLINTEGER column) {
  if (conversion.converter == nullptr)
    throw OdbcError({record_of(Outcome::NotAllowed, conversion, SQL_NO_ROW_NUMBER, column)});
}

SQLRETURN report(Outcome outcome, const Conversion& conversion, Diagnostics& diagnostics,
                 SQLLEN row, SQLINTEGER column) {
  if (outcome == Outcome::Done) return SQL_SUCCESS;
  diagnostics.add(record_of(outcome, conversion, row, column));
  return is_error(outcome) ? SQL_ERROR : SQL_SUCCESS_WITH_INFO;
}

Outcome deliver(const Conversion& conversion, CurrentRow& row, tds::Cell cell,
                const Destination& destination) {
  if (cell.is_null()) return destination.set_null();
  Progress progress;
  Converted result = has_bytes(cell)
                         ? conversion(cell, destination.buffer)
                         : convert_piece(conversion, row.long_value(cell, CurrentRow::Keep::Always),
                                         destination.buffer, progress);
  if (result.outcome == Outcome::NeedsPieces)
    result = convert_piece(conversion, cell, destination.buffer, progress);
  if (result.outcome == Outcome::MoreToCome && conversion.stream != Conversion::Stream::Hex &&
      conversion.terminator_size == 2)
    drop_half_pair(destination.buffer);
  destination.set_length(result.length);
  return result.outcome;
}

SQLRETURN deliver_return_value(Statement& statement, tds::Channel& channel,
                               const OutputBinding& binding) {
  RowStore store;
  store.reset(1);
  CurrentRow value(store);
  value.take(channel);
  return deliver_output(statement, channel.return_value().column.type, value, binding);
}

SQLRETURN deliver_return_status(Statement& statement, SQLINTEGER status,
                                const OutputBinding& binding) {
  const tds::Cell cell{reinterpret_cast<const std::uint8_t*>(&status), sizeof status};
  RowStore store;
  CurrentRow value(store);
  value.view({&cell, 1});
  return deliver_output(statement, {.type = tds::Type::Int, .max_bytes = sizeof status}, value,
                        binding);
}

}  // namespace tidepool::driver
