#pragma once

#include <cstdint>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/row_reader.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::tds {

/// The type codes of MS-TDS 2.2.5.4. An `N` at the end marks the form that can be NULL.
enum class WireType : std::uint8_t {
  Image = 0x22,
  Text = 0x23,
  Guid = 0x24,
  IntN = 0x26,
  Date = 0x28,
  Time = 0x29,
  DateTime2 = 0x2A,
  DateTimeOffset = 0x2B,
  TinyInt = 0x30,
  Bit = 0x32,
  SmallInt = 0x34,
  Int = 0x38,
  SmallDateTime = 0x3A,
  Real = 0x3B,
  Money = 0x3C,
  DateTime = 0x3D,
  Float = 0x3E,
  Variant = 0x62,
  NText = 0x63,
  BitN = 0x68,
  Decimal = 0x6A,
  Numeric = 0x6C,
  FloatN = 0x6D,
  MoneyN = 0x6E,
  DateTimeN = 0x6F,
  SmallMoney = 0x7A,
  BigInt = 0x7F,
  VarBinary = 0xA5,
  VarChar = 0xA7,
  Binary = 0xAD,
  Char = 0xAF,
  NVarChar = 0xE7,
  NChar = 0xEF,
  Udt = 0xF0,
  Xml = 0xF1,
  Table = 0xF3,
};

/// The most that a character or binary type holds unless it is `max`.
inline constexpr std::uint32_t kMaxShortValue = 8000;
inline constexpr std::uint32_t kMaxVariant = 8016;
inline constexpr std::uint16_t kMaxTypeMarker = 0xFFFF;
inline constexpr std::uint16_t kShortNull = 0xFFFF;
inline constexpr std::uint64_t kChunkedNull = ~std::uint64_t{0};
inline constexpr std::uint64_t kChunkedUnknownSize = kChunkedNull - 1;

/// A type whose values all have one size, with both of its codes.
struct FixedType {
  Type type;
  WireType plain;
  WireType nullable;
  std::uint8_t size;
};
/// Null for the other types.
const FixedType* fixed_type(Type type);

/// What a column's description is part of.
enum class Described : std::uint8_t { ResultColumn, ReturnValue };

/// Reads a column's user type, flags and type and, in a result, its table and name. If `reader`
/// comes up short, `column` is unfinished and no text has been converted, so trying again is cheap.
CellPlan read_column(ByteReader& reader, Described what, Column& column);

}  // namespace tidepool::tds
