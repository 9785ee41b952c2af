// SQL Server has no interval types, so an interval goes as text or, if it has one field, as a
// number. As in Microsoft's driver, the fraction is in nanoseconds.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/parameters/convert/strings.hpp"

namespace tidepool::driver::parameters {
namespace {

enum Field : std::uint8_t { Year, Month, Day, Hour, Minute, Second };

struct FieldForm {
  std::string_view name;
  char separator;  ///< What stands before it when it does not lead.
};
constexpr FieldForm kForms[] = {{"YEAR", ' '}, {"MONTH", '-'},  {"DAY", ' '},
                                {"HOUR", ' '}, {"MINUTE", ':'}, {"SECOND", ':'}};

struct Range {
  Field first;
  Field last;
};
/// In the order of the SQL_C_INTERVAL codes.
constexpr Range kRanges[] = {{Year, Year},     {Month, Month},   {Day, Day},     {Hour, Hour},
                             {Minute, Minute}, {Second, Second}, {Year, Month},  {Day, Hour},
                             {Day, Minute},    {Day, Second},    {Hour, Minute}, {Hour, Second},
                             {Minute, Second}};

constexpr int kNanosecondDigits = 9;

struct Interval {
  Interval(const Conversion& conversion, tds::ByteView bytes)
      : range(kRanges[conversion.c_type - SQL_C_INTERVAL_YEAR]) {
    const auto value = tds::load<SQL_INTERVAL_STRUCT>(bytes.data());
    const SQL_YEAR_MONTH_STRUCT& months = value.intval.year_month;
    const SQL_DAY_SECOND_STRUCT& time = value.intval.day_second;
    fields = {months.year, months.month, time.day, time.hour, time.minute, time.second};
    nanosecond = range.last == Second ? time.fraction : 0;
    negative = value.interval_sign == SQL_TRUE;
  }

  Range range;
  std::array<SQLUINTEGER, std::size(kForms)> fields{};
  SQLUINTEGER nanosecond;
  bool negative;
};

[[noreturn]] void fail_field(std::string_view name) {
  fail("22018", fmt::format("Invalid character value for cast specification: the interval's {} "
                            "field is out of its range",
                            name));
}

std::string qualifier(Range range, int leading_digits, int fraction_digits) {
  if (range.first == Second) return fmt::format("SECOND({},{})", leading_digits, fraction_digits);
  std::string text = fmt::format("{}({})", kForms[range.first].name, leading_digits);
  if (range.last != range.first) text += fmt::format(" TO {}", kForms[range.last].name);
  if (range.last == Second) text += fmt::format("({})", fraction_digits);
  return text;
}

}  // namespace

Decimal interval_as_number(const Conversion& conversion, tds::ByteView value) {
  const Interval interval(conversion, value);
  const UInt128 whole = interval.fields[interval.range.first];
  return {whole * power_of_ten(kNanosecondDigits) + interval.nanosecond, kNanosecondDigits,
          interval.negative};
}

Fit write_interval_as_text(const Conversion& conversion, tds::ByteView value,
                           tds::RequestWriter& out) {
  const Interval interval(conversion, value);
  const auto [first, last] = interval.range;
  if (digit_count(interval.fields[first]) > conversion.c_leading_digits)
    fail_field(kForms[first].name);
  std::string text =
      fmt::format("INTERVAL {}'{}", interval.negative ? '-' : '+', interval.fields[first]);
  for (int field = first + 1; field <= last; ++field) {
    text += fmt::format("{}{:02}", kForms[field].separator, interval.fields[field]);
  }

  if (interval.nanosecond >= power_of_ten(kNanosecondDigits)) fail_field("fraction");
  const int digits = std::clamp(conversion.c_precision, 0, kNanosecondDigits);
  const std::uint64_t tick = power_of_ten(kNanosecondDigits - digits);
  if (last == Second && digits > 0)
    text += fmt::format(".{:0{}}", interval.nanosecond / tick, digits);
  text += "' " + qualifier(interval.range, conversion.c_leading_digits, digits);
  write_formatted(conversion, text, out);
  return interval.nanosecond % tick == 0 ? Fit::Exact : Fit::FractionLost;
}

}  // namespace tidepool::driver::parameters
