#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "driver/odbc.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::driver {

/// What ODBC says of a server type, whatever its length, precision and scale.
struct TypeTraits {
  tds::Type type;
  std::string_view name;
  SQLSMALLINT sql_type;
  /// What a sql_variant that holds the type reports as its C type.
  SQLSMALLINT c_type;
  /// The number that a sql_variant has for the type on the wire.
  std::uint8_t wire_type;
  /// The column size if it is fixed; of a time, with no fraction.
  std::uint16_t size;
  SQLSMALLINT digits;
  /// 0 where they follow from the column size.
  std::uint8_t octet_length;
  std::uint8_t display_size;
  /// 0 unless it is a number.
  std::uint8_t radix;
  SQLSMALLINT searchable;
  std::string_view literal_prefix;

  bool is_unsigned() const { return radix == 0 || type <= tds::Type::TinyInt; }
  bool is_money() const { return literal_prefix == "$"; }
  std::string_view literal_suffix() const { return literal_prefix.ends_with('\'') ? "'" : ""; }
};

const TypeTraits& traits_of(tds::Type type);

/// The server type that a parameter of an ODBC 3 SQL type has.
std::optional<tds::Type> server_type_of(SQLSMALLINT sql_type);

inline bool is_case_sensitive(const tds::Collation& collation) {
  constexpr std::uint8_t kIgnoreCase = 0x10;
  return (collation.bytes[2] & kIgnoreCase) == 0;
}

}  // namespace tidepool::driver
