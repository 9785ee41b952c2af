#pragma once

// The numbers of SQL Server as the wire has them.

#include "driver/results/convert/conversion.hpp"
#include "driver/values/decimal.hpp"

namespace tidepool::driver {

struct Money {
  static constexpr int kScale = 4;

  std::int64_t ten_thousandths;

  Decimal decimal() const { return Decimal::of(ten_thousandths, kScale); }
};

template <typename Wire>
std::int64_t read_integer(const Conversion& /*conversion*/, tds::Cell cell) {
  return tds::load<Wire>(cell.data);
}

inline std::int64_t read_bit(const Conversion& /*conversion*/, tds::Cell cell) {
  return *cell.data != 0 ? 1 : 0;
}

template <typename Wire>
Wire read_floating(const Conversion& /*conversion*/, tds::Cell cell) {
  return tds::load<Wire>(cell.data);
}

inline Money read_money(const Conversion& /*conversion*/, tds::Cell cell) {
  if (cell.size == 4) return {tds::load<std::int32_t>(cell.data)};
  // The high half comes first.
  return {static_cast<std::int64_t>(std::rotl(tds::load<std::uint64_t>(cell.data), 32))};
}

inline Decimal read_decimal(const Conversion& conversion, tds::Cell cell) {
  const std::uint8_t* digits = cell.data + 1;
  UInt128 magnitude =
      cell.size == 5 ? tds::load<std::uint32_t>(digits) : tds::load<std::uint64_t>(digits);
  if (cell.size == 13) magnitude |= UInt128{tds::load<std::uint32_t>(digits + 8)} << 64;
  if (cell.size == 17) magnitude = tds::load<UInt128>(digits);
  return {magnitude, conversion.source.scale, cell.data[0] == 0};
}

/// Calls `choose.operator()<reader>()` with the function that reads a number of that type.
template <typename Choose>
Converter with_number_reader(tds::Type type, Choose choose) {
  switch (type) {
    case tds::Type::Bit: return choose.template operator()<read_bit>();
    case tds::Type::TinyInt: return choose.template operator()<read_integer<std::uint8_t>>();
    case tds::Type::SmallInt: return choose.template operator()<read_integer<std::int16_t>>();
    case tds::Type::Int: return choose.template operator()<read_integer<std::int32_t>>();
    case tds::Type::BigInt: return choose.template operator()<read_integer<std::int64_t>>();
    case tds::Type::Real: return choose.template operator()<read_floating<float>>();
    case tds::Type::Float: return choose.template operator()<read_floating<double>>();
    case tds::Type::SmallMoney:
    case tds::Type::Money: return choose.template operator()<read_money>();
    default: return choose.template operator()<read_decimal>();
  }
}

}  // namespace tidepool::driver
