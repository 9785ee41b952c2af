#include <array>
#include <string>

#include "driver/values/date_time.hpp"
#include "driver/values/guid.hpp"
#include "driver/values/number_text.hpp"
#include "fuzz/targets.hpp"
#include "tds/text/transcode.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

using tds::Encoding;
using Stop = tds::Transcoded::Stop;

const Encoding& encoding(unsigned choice) {
  static constexpr std::array kNames{"CP1252", "CP1251", "CP932", "CP936", "CP949", "CP950"};
  choice %= kNames.size() + 2;
  const Encoding* named = choice < kNames.size() ? Encoding::named(kNames[choice]) : nullptr;
  return named != nullptr ? *named : choice % 2 == 0 ? Encoding::utf8() : Encoding::utf16();
}

/// Converts until the first fault, through a buffer of `capacity` bytes.
std::string convert(const Encoding& from, tds::ByteView source, const Encoding& to,
                    std::size_t capacity) {
  std::string converted;
  tds::Bytes buffer(capacity);
  while (true) {
    const tds::Transcoded step = tds::transcode(from, source, to, buffer);
    converted.append(buffer.begin(), buffer.begin() + static_cast<std::ptrdiff_t>(step.written));
    source = source.subspan(step.read);
    if (step.stop != Stop::Full) return converted + std::to_string(source.size());
    require(step.read > 0, "a buffer that holds a character makes progress");
  }
}

void check_encodings(unsigned choice, std::string_view text) {
  const Encoding& from = encoding(choice);
  const Encoding& to = encoding(choice / 8);
  const tds::ByteView source = tds::bytes_of(text);
  const std::size_t small = Encoding::kLongestCharacter + text.size() % 37;
  require(convert(from, source, to, small) ==
              convert(from, source, to, (text.size() + 1) * tds::kLargestGrowth),
          "the buffer's size changes nothing");
  require(tds::is_valid_utf8(tds::transcode_with_replacement(from, source, Encoding::utf8())),
          "what is written as UTF-8 is valid");
  require((tds::to_utf8(tds::to_utf16(text)) == text) == tds::is_valid_utf8(text),
          "exactly the valid text survives UTF-16");
}

void check_number(int scale, std::string_view text) {
  const auto literal = driver::NumberLiteral::parse(text);
  if (!literal) return;
  driver::Decimal value;
  if (const auto number = literal->to_double()) driver::to_decimal(*number, value, scale);
  if (literal->to_decimal(value, scale) == driver::Fit::Overflow) return;
  std::array<char, driver::kDecimalTextSize> buffer{};
  const auto again =
      driver::NumberLiteral::parse({buffer.data(), driver::format_decimal(buffer.data(), value)});
  driver::Decimal same;
  require(again && again->to_decimal(same, scale) == driver::Fit::Exact &&
              same.magnitude == value.magnitude,
          "a decimal survives its text");
}

void check_date_time(std::string_view text) {
  const auto literal = driver::DateTimeLiteral::parse(text);
  if (!literal || !driver::is_valid(literal->value)) return;
  std::array<char, driver::kDateTimeTextSize> buffer{};
  const auto again = driver::DateTimeLiteral::parse(
      {buffer.data(), driver::format_date_time(buffer.data(), literal->value, 9)});
  require(again && again->value.nanosecond == literal->value.nanosecond &&
              again->value.second_of_day() == literal->value.second_of_day(),
          "a time survives its text");
}

}  // namespace

/// The first byte chooses the encodings and the scale.
void text_conversion(std::string_view input) {
  if (input.empty()) return;
  const unsigned choice = static_cast<unsigned char>(input.front());
  input.remove_prefix(1);
  check_encodings(choice, input);
  check_number(static_cast<int>(choice % 39), input);
  check_date_time(input);
  driver::parse_guid(input);
}

}  // namespace tidepool::test::fuzz
