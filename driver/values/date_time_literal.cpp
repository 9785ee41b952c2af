#include "driver/values/date_time.hpp"
#include "driver/values/scanner.hpp"

namespace tidepool::driver {
namespace {

void read_date(Scanner& in, char separator, DateTime& value) {
  value.has_date = true;
  value.date.year = static_cast<int>(in.number(4, 4));
  in.expect(separator);
  value.date.month = in.number(2, 2);
  in.expect(separator);
  value.date.day = in.number(2, 2);
}

unsigned read_after_colon(Scanner& in) {
  in.require(in.take_spaced(':'));
  return in.number(2, 2);
}

/// True if it has a point.
bool read_time(Scanner& in, DateTimeLiteral& literal) {
  DateTime& value = literal.value;
  value.has_time = true;
  value.hour = in.number(2, 2);
  value.minute = read_after_colon(in);
  value.second = read_after_colon(in);
  if (!in.take_spaced('.')) return false;
  value.nanosecond = in.nanoseconds();
  literal.fraction_digits = in.digits();
  return true;
}

void read_offset(Scanner& in, DateTime& value) {
  value.has_offset = true;
  const bool west = in.take_spaced('-');
  if (!west) in.require(in.take_spaced('+'));
  const unsigned hours = in.number(2, 2);
  const unsigned minutes = read_after_colon(in);
  in.require(minutes < 60);
  value.offset_minutes = static_cast<int>(hours * 60 + minutes) * (west ? -1 : 1);
}

void read_bare(Scanner& in, DateTimeLiteral& literal) {
  const char separator = in.peek(4);
  if (separator != '-' && separator != '/') {
    read_time(in, literal);
    return;
  }
  read_date(in, separator, literal.value);
  if (!in.skip_blanks() || in.at_end()) return;
  read_time(in, literal);
  in.skip_blanks();
  if (!in.at_end()) read_offset(in, literal.value);
}

/// `{d '...'}`, `{t '...'}` or `{ts '...'}`, after the brace.
void read_escape(Scanner& in, DateTimeLiteral& literal) {
  const bool is_timestamp = in.take_word("ts");
  const bool is_date = !is_timestamp && in.take_word("d");
  if (!is_timestamp && !is_date) in.require(in.take_word("t"));
  Scanner inside(in.quoted());
  inside.skip_blanks();
  if (is_timestamp || is_date) read_date(inside, '-', literal.value);
  if (is_timestamp) inside.require(inside.skip_blanks());
  if (!is_date && read_time(inside, literal)) inside.require(is_timestamp);
  inside.skip_blanks();
  in.require(inside.succeeded() && in.take_spaced('}'));
}

}  // namespace

std::optional<DateTimeLiteral> DateTimeLiteral::parse(std::string_view text) {
  Scanner in(text);
  DateTimeLiteral literal;
  if (in.take_spaced('{')) {
    read_escape(in, literal);
  } else {
    read_bare(in, literal);
  }
  in.skip_blanks();
  if (!in.succeeded()) return std::nullopt;
  return literal;
}

}  // namespace tidepool::driver
