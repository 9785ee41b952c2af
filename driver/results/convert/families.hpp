#pragma once

// What the families of converters offer to `choose_conversion` and to each other. Each
// `*_converter` gives null for a C type that its family cannot become.

#include <cstring>
#include <string_view>

#include "driver/results/convert/conversion.hpp"

namespace tidepool::driver {

struct DateTime;
struct Decimal;

Converter number_converter(tds::Type source, SQLSMALLINT c_type);
Converter number_text_converter(tds::Type source, bool wide);
Converter date_time_converter(tds::Type source, SQLSMALLINT c_type);
Converter guid_converter(SQLSMALLINT c_type);
/// From text to anything but text and bytes.
Converter parsing_converter(SQLSMALLINT c_type);
/// Sets up the conversion of text or bytes to text or bytes.
void choose_stream(Conversion& conversion);

/// Whether it is one of the C types of numbers, `SQL_C_BIT` and `SQL_C_NUMERIC` among them.
bool is_number_type(SQLSMALLINT c_type);
/// Whether a value with these parts can become that date or time type.
bool converts_to(bool has_date, bool has_time, SQLSMALLINT c_type);
Converted store_date_time(DateTime value, SQLSMALLINT c_type, Buffer buffer);

bool is_single_field_interval(SQLSMALLINT c_type);
Converted store_interval(const Decimal& value, const Target& target, Buffer buffer);
Converted parse_interval(std::string_view text, const Target& target, Buffer buffer);

template <typename T>
Converted store_value(Buffer buffer, const T& value, Outcome outcome = Outcome::Done) {
  tds::store(buffer.data, value);
  return {sizeof value, outcome};
}

/// A value of fixed size as `SQL_C_BINARY`: whole or not at all.
template <Outcome kTooSmall = Outcome::BufferTooSmall>
Converted store_bytes(Buffer buffer, const void* bytes, std::size_t size) {
  if (buffer.capacity < static_cast<SQLLEN>(size)) return kTooSmall;
  std::memcpy(buffer.data, bytes, size);
  return static_cast<SQLLEN>(size);
}

/// Writes ASCII text, such as a number or a date, as `Char`s with a terminator.
template <typename Char>
class AsciiWriter {
 public:
  explicit AsciiWriter(Buffer buffer) : buffer_(buffer) {}

  static SQLLEN length_of(std::string_view text) {
    return static_cast<SQLLEN>(text.size() * sizeof(Char));
  }

  /// How many characters fit before the terminator; -1 if not even that fits.
  SQLLEN room() const { return buffer_.capacity / static_cast<SQLLEN>(sizeof(Char)) - 1; }
  bool fits(std::size_t count) const { return static_cast<SQLLEN>(count) <= room(); }

  Converted write(std::string_view text) const {
    if constexpr (sizeof(Char) == 1) {
      // An empty view may have no address, which memcpy does not allow.
      if (!text.empty()) std::memcpy(buffer_.data, text.data(), text.size());
    } else {
      for (std::size_t i = 0; i < text.size(); ++i)
        tds::store(buffer_.data + i * sizeof(Char), static_cast<Char>(text[i]));
    }
    tds::store(buffer_.data + length_of(text), Char{});
    return length_of(text);
  }
  Converted truncate(std::string_view kept, std::string_view whole) const {
    write(kept);
    return {length_of(whole), Outcome::Truncated};
  }
  /// Fails, and leaves a terminated string with what fits of `text`.
  Converted refuse(std::string_view text = {}) const {
    if (fits(0)) write(text.substr(0, room()));
    return Outcome::BufferTooSmall;
  }

 private:
  Buffer buffer_;
};

}  // namespace tidepool::driver
