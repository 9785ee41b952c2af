// To the interval C types. SQL Server has no intervals, so they come from numbers and literals.

#include <algorithm>
#include <array>
#include <optional>

#include "driver/results/convert/families.hpp"
#include "driver/values/decimal.hpp"
#include "driver/values/scanner.hpp"

namespace tidepool::driver {
namespace {

enum Field : std::uint8_t { Year, Month, Day, Hour, Minute, Second, kFieldCount };

constexpr std::array<std::string_view, kFieldCount> kNames = {"year", "month",  "day",
                                                              "hour", "minute", "second"};
/// In months for the first two, and in seconds for the others.
constexpr std::array<std::uint32_t, kFieldCount> kUnits = {12, 1, 86400, 3600, 60, 1};
/// What stands before each field in a literal.
constexpr std::string_view kSeparators = " -  ::";

struct Fields {
  Field first;
  Field last;
};

/// In the order of the C types' numbers.
constexpr Fields kFieldsOfType[] = {
    {Year, Year},     {Month, Month}, {Day, Day},      {Hour, Hour},  {Minute, Minute},
    {Second, Second}, {Year, Month},  {Day, Hour},     {Day, Minute}, {Day, Second},
    {Hour, Minute},   {Hour, Second}, {Minute, Second}};

Fields fields_of(SQLSMALLINT c_type) {
  return kFieldsOfType[c_type - SQL_C_INTERVAL_YEAR];
}

struct Interval {
  bool in_months = false;
  bool negative = false;
  std::uint64_t amount = 0;
  std::uint32_t nanoseconds = 0;
};

Converted store(const Interval& value, const Target& target, Buffer buffer, bool lost) {
  const auto [first, last] = fields_of(target.c_type);
  if (value.in_months != (first <= Month) ||
      digit_count(value.amount / kUnits[first]) > std::min(target.leading_precision, 9)) {
    return Outcome::IntervalOverflow;
  }
  SQL_INTERVAL_STRUCT out;
  std::memset(&out, 0, sizeof out);
  out.interval_type = static_cast<SQLINTERVAL>(target.c_type - SQL_C_INTERVAL_YEAR + SQL_IS_YEAR);
  out.interval_sign = value.negative ? SQL_TRUE : SQL_FALSE;
  SQL_YEAR_MONTH_STRUCT& months = out.intval.year_month;
  SQL_DAY_SECOND_STRUCT& seconds = out.intval.day_second;
  const std::array<SQLUINTEGER*, kFieldCount> places = {
      &months.year, &months.month, &seconds.day, &seconds.hour, &seconds.minute, &seconds.second};
  std::uint64_t rest = value.amount;
  for (int field = first; field <= last; ++field) {
    *places[field] = static_cast<SQLUINTEGER>(rest / kUnits[field]);
    rest %= kUnits[field];
  }
  // Nanoseconds whatever the descriptor's precision, as Microsoft's driver gives them.
  if (last == Second) seconds.fraction = value.nanoseconds;
  lost = lost || rest != 0 || (last != Second && value.nanoseconds != 0);
  return store_value(buffer, out, lost ? Outcome::FractionLost : Outcome::Done);
}

/// A field's name, and the precisions that may follow it.
Field read_field(Scanner& in) {
  in.skip_blanks();
  const auto* name =
      std::ranges::find_if(kNames, [&](std::string_view word) { return in.take_word(word); });
  in.require(name != kNames.end());
  if (in.take_spaced('(')) {
    in.number(1, 2);
    if (in.take_spaced(',')) in.number(1, 1);
    in.require(in.take_spaced(')'));
  }
  return name == kNames.end() ? Second : static_cast<Field>(name - kNames.begin());
}

bool read_amount(std::string_view text, Fields fields, Interval& value) {
  Scanner in(text);
  value.in_months = fields.first <= Month;
  for (int field = fields.first; field <= fields.last; ++field) {
    const bool leads = field == fields.first;
    if (!leads) in.expect(kSeparators[field]);
    const std::uint64_t amount = std::uint64_t{in.number(1, leads ? 9 : 2)} * kUnits[field];
    in.require(leads || amount < kUnits[field - 1]);
    value.amount += amount;
  }
  if (fields.last == Second && in.take('.')) value.nanoseconds = in.nanoseconds();
  return in.succeeded();
}

/// `INTERVAL -'1 02:03' DAY TO MINUTE`
std::optional<Interval> parse_literal(std::string_view text) {
  Scanner in(text);
  Interval value;
  in.skip_blanks();
  in.require(in.take_word("interval"));
  value.negative = in.take_spaced('-');
  if (!value.negative) in.take('+');
  const std::string_view amount = in.quoted();
  Fields fields{};
  fields.first = fields.last = read_field(in);
  if (in.take_word("to")) {
    fields.last = read_field(in);
    in.require(fields.last > fields.first && (fields.first <= Month) == (fields.last <= Month));
  }
  if (!in.succeeded() || !read_amount(amount, fields, value)) return std::nullopt;
  return value;
}

}  // namespace

bool is_single_field_interval(SQLSMALLINT c_type) {
  return c_type >= SQL_C_INTERVAL_YEAR && c_type <= SQL_C_INTERVAL_SECOND;
}

Converted store_interval(const Decimal& value, const Target& target, Buffer buffer) {
  Decimal whole = value;
  const Fit fit = rescale(whole, 0);
  if (fit == Fit::Overflow || whole.magnitude > UINT32_MAX) return Outcome::OutOfRange;
  const Field field = fields_of(target.c_type).first;
  const auto count = static_cast<std::uint64_t>(whole.magnitude);
  return store({field <= Month, whole.negative && count != 0, count * kUnits[field]}, target,
               buffer, fit != Fit::Exact);
}

Converted parse_interval(std::string_view text, const Target& target, Buffer buffer) {
  const std::optional<Interval> value = parse_literal(text);
  return value ? store(*value, target, buffer, false) : Outcome::InvalidText;
}

}  // namespace tidepool::driver
