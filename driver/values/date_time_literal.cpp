#include "driver/values/date_time.hpp"
#include "driver/values/digits.hpp"
#include "driver/values/number_text.hpp"

namespace tidepool::driver {
namespace {

/// Reads a text from left to right, and remembers whether anything was amiss.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  bool at_end() const { return text_.empty(); }
  bool succeeded() const { return !failed_ && at_end(); }
  bool at_digit() const { return !at_end() && is_digit(text_.front()); }

  bool take(char c) {
    if (!text_.starts_with(c)) return false;
    text_.remove_prefix(1);
    return true;
  }
  void expect(char c) { require(take(c)); }
  void require(bool condition) { failed_ = failed_ || !condition; }
  void skip_blanks() {
    while (take(' ')) {
    }
  }

  unsigned number(int fewest, int most, int* count = nullptr) {
    unsigned value = 0;
    int digits = 0;
    for (; digits < most && at_digit(); ++digits) {
      value = value * 10 + static_cast<unsigned>(text_.front() - '0');
      text_.remove_prefix(1);
    }
    require(digits >= fewest);
    if (count != nullptr) *count = digits;
    return value;
  }

 private:
  std::string_view text_;
  bool failed_ = false;
};

void read_date(Scanner& in, DateTime& value) {
  value.has_date = true;
  value.date.year = static_cast<int>(in.number(4, 4));
  in.expect('-');
  value.date.month = in.number(1, 2);
  in.expect('-');
  value.date.day = in.number(1, 2);
}

void read_time(Scanner& in, DateTimeLiteral& literal) {
  DateTime& value = literal.value;
  value.has_time = true;
  value.hour = in.number(1, 2);
  in.expect(':');
  value.minute = in.number(1, 2);
  in.expect(':');
  value.second = in.number(1, 2);
  if (!in.take('.')) return;
  const unsigned fraction = in.number(0, 9, &literal.fraction_digits);
  value.nanosecond =
      fraction * static_cast<std::uint32_t>(power_of_ten(9 - literal.fraction_digits));
}

void read_offset(Scanner& in, DateTime& value) {
  value.has_offset = true;
  const bool west = in.take('-');
  if (!west) in.expect('+');
  const unsigned hours = in.number(1, 2);
  in.expect(':');
  const unsigned minutes = in.number(1, 2);
  in.require(minutes < 60);
  value.offset_minutes = static_cast<int>(hours * 60 + minutes) * (west ? -1 : 1);
}

std::string_view without_escape(std::string_view text) {
  const std::size_t open = text.find('\'');
  const std::size_t close = text.rfind('\'');
  if (!text.starts_with('{') || !text.ends_with('}') || open == close) return text;
  return text.substr(open + 1, close - open - 1);
}

}  // namespace

std::optional<DateTimeLiteral> DateTimeLiteral::parse(std::string_view text) {
  text = without_escape(trim_blanks(text));
  Scanner in(text);
  DateTimeLiteral literal;
  if (text.find('-') < text.find(':')) read_date(in, literal.value);
  in.skip_blanks();
  if (!literal.value.has_date || !in.at_end()) read_time(in, literal);
  in.skip_blanks();
  if (literal.value.has_date && !in.at_end()) read_offset(in, literal.value);
  if (!in.succeeded()) return std::nullopt;
  return literal;
}

}  // namespace tidepool::driver
