#pragma once

#include <array>
#include <cstdint>

namespace tidepool::tds {

/// A SQL Server type. The codec folds the wire's fixed and nullable forms of a type into one.
enum class Type : std::uint8_t {
  Bit,
  TinyInt,
  SmallInt,
  Int,
  BigInt,
  Real,
  Float,
  SmallMoney,
  Money,
  Decimal,
  Numeric,
  SmallDateTime,
  DateTime,
  Date,
  Time,
  DateTime2,
  DateTimeOffset,
  Guid,
  Char,
  VarChar,
  Text,
  NChar,
  NVarChar,
  NText,
  Xml,
  Binary,
  VarBinary,
  Image,
  Udt,
  Variant,
};

struct Collation {
  std::array<std::uint8_t, 5> bytes{};

  std::uint32_t locale_id() const { return bytes[0] | bytes[1] << 8 | (bytes[2] & 0x0F) << 16; }
  std::uint8_t sort_id() const { return bytes[4]; }
  bool is_utf8() const { return (bytes[3] & 0x04) != 0; }
  bool operator==(const Collation&) const = default;
};

struct TypeInfo {
  /// `max_bytes` of the `max` types, xml and large UDTs.
  static constexpr std::uint32_t kUnlimited = 0xFFFFFFFF;

  Type type = Type::Int;
  std::uint8_t precision = 0;  ///< Decimal and Numeric.
  std::uint8_t scale = 0;      ///< Decimal, Numeric, Time, DateTime2 and DateTimeOffset.
  Collation collation{};       ///< Character types.
  std::uint32_t max_bytes = 0;

  bool operator==(const TypeInfo&) const = default;
};

}  // namespace tidepool::tds
