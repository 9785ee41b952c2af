#pragma once

// What the targets that convert values share.

#include <array>
#include <cstdint>
#include <string_view>

#include "driver/odbc.hpp"
#include "tds/codec/token_reader.hpp"
#include "tds/text/encoding.hpp"

namespace tidepool::test::fuzz {

/// Takes the next byte off the input; 0 at its end.
inline std::uint8_t take_byte(std::string_view& input) {
  if (input.empty()) return 0;
  const auto byte = static_cast<std::uint8_t>(input.front());
  input.remove_prefix(1);
  return byte;
}

/// From -64 to 191.
inline SQLSMALLINT take_signed(std::string_view& input) {
  const int byte = take_byte(input);
  return static_cast<SQLSMALLINT>(byte < 192 ? byte : byte - 256);
}

template <typename T, std::size_t kSize>
T take_one_of(std::string_view& input, const std::array<T, kSize>& choices) {
  return choices[take_byte(input) % kSize];
}

inline constexpr auto kCTypes = std::to_array<SQLSMALLINT>({SQL_C_CHAR,
                                                            SQL_C_WCHAR,
                                                            SQL_C_BINARY,
                                                            SQL_C_DEFAULT,
                                                            SQL_C_BIT,
                                                            SQL_C_TINYINT,
                                                            SQL_C_STINYINT,
                                                            SQL_C_UTINYINT,
                                                            SQL_C_SSHORT,
                                                            SQL_C_USHORT,
                                                            SQL_C_SLONG,
                                                            SQL_C_ULONG,
                                                            SQL_C_SBIGINT,
                                                            SQL_C_UBIGINT,
                                                            SQL_C_FLOAT,
                                                            SQL_C_DOUBLE,
                                                            SQL_C_NUMERIC,
                                                            SQL_C_GUID,
                                                            SQL_C_TYPE_DATE,
                                                            SQL_C_TYPE_TIME,
                                                            SQL_C_TYPE_TIMESTAMP,
                                                            driver::c_type::kTime2,
                                                            driver::c_type::kTimestampOffset,
                                                            SQL_C_INTERVAL_YEAR,
                                                            SQL_C_INTERVAL_DAY,
                                                            SQL_C_INTERVAL_SECOND,
                                                            SQL_C_INTERVAL_YEAR_TO_MONTH,
                                                            SQL_C_INTERVAL_DAY_TO_SECOND,
                                                            SQL_C_INTERVAL_HOUR_TO_MINUTE,
                                                            SQL_C_INTERVAL_MINUTE_TO_SECOND});

/// The encoding of the application's narrow text.
inline const tds::Encoding& take_narrow_encoding(std::string_view& input) {
  const tds::Encoding* named =
      tds::Encoding::named(take_one_of(input, std::array{"UTF-8", "CP1252", "CP932"}));
  return named != nullptr ? *named : tds::Encoding::utf8();
}

/// Reads a type and a value as an output parameter has them. False unless they are one whole cell
/// that is not NULL. Throws the reader's faults.
inline bool read_typed_value(tds::TokenReader& reader, tds::ByteView type_and_value) {
  constexpr std::array<std::uint8_t, 11> kHead{0xAC};
  reader.input().append(kHead);
  reader.input().append(type_and_value);
  return reader.next() && !reader.row().at_long_value() && !reader.row().cells()[0].is_null();
}

}  // namespace tidepool::test::fuzz
