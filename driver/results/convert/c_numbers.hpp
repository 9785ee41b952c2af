#pragma once

// The C types of numbers, for the families that convert to them.

#include <cfloat>
#include <cmath>
#include <limits>
#include <type_traits>

#include "driver/results/convert/families.hpp"
#include "driver/values/decimal.hpp"

namespace tidepool::driver {

/// Calls `choose.operator()<T>()` with the type that `c_type` names, `bool` for `SQL_C_BIT`.
template <typename Choose>
Converter with_number_type(SQLSMALLINT c_type, Choose choose) {
  switch (c_type) {
    case SQL_C_BIT: return choose.template operator()<bool>();
    case SQL_C_STINYINT: return choose.template operator()<std::int8_t>();
    case SQL_C_UTINYINT: return choose.template operator()<std::uint8_t>();
    case SQL_C_SSHORT: return choose.template operator()<std::int16_t>();
    case SQL_C_USHORT: return choose.template operator()<std::uint16_t>();
    case SQL_C_SLONG: return choose.template operator()<std::int32_t>();
    case SQL_C_ULONG: return choose.template operator()<std::uint32_t>();
    case SQL_C_SBIGINT: return choose.template operator()<std::int64_t>();
    case SQL_C_UBIGINT: return choose.template operator()<std::uint64_t>();
    case SQL_C_FLOAT: return choose.template operator()<float>();
    case SQL_C_DOUBLE: return choose.template operator()<double>();
    case SQL_C_NUMERIC: return choose.template operator()<SQL_NUMERIC_STRUCT>();
    default: return nullptr;
  }
}

constexpr Outcome outcome_of(Fit fit) {
  return fit == Fit::Exact          ? Outcome::Done
         : fit == Fit::FractionLost ? Outcome::FractionLost
                                    : Outcome::OutOfRange;
}

/// `fit` tells how `whole` came from the value.
template <typename T>
Converted store_integer(Int128 whole, Fit fit, Buffer buffer) {
  if (fit == Fit::Overflow || whole < Int128{std::numeric_limits<T>::min()} ||
      whole > Int128{std::numeric_limits<T>::max()}) {
    return Outcome::OutOfRange;
  }
  return store_value(buffer, static_cast<T>(whole), outcome_of(fit));
}

/// `whole` has scale 0.
template <typename T>
Converted store_integer(const Decimal& whole, Fit fit, Buffer buffer) {
  if (fit == Fit::Overflow) return Outcome::OutOfRange;
  const auto magnitude = static_cast<Int128>(whole.magnitude);
  return store_integer<T>(whole.negative ? -magnitude : magnitude, fit, buffer);
}

template <typename T>
Converted store_floating(double value, Buffer buffer) {
  const double size = std::fabs(value);
  if (std::is_same_v<T, float> && (size > FLT_MAX || (size < FLT_MIN && size != 0)))
    return Outcome::OutOfRange;
  return store_value(buffer, static_cast<T>(value));
}

/// `value` has the scale to deliver.
inline Converted store_numeric(const Decimal& value, Fit fit, int precision, Buffer buffer) {
  if (fit == Fit::Overflow) return Outcome::OutOfRange;
  SQL_NUMERIC_STRUCT numeric{static_cast<SQLCHAR>(precision),
                             static_cast<SQLSCHAR>(value.scale),
                             static_cast<SQLCHAR>(value.negative ? 0 : 1),
                             {}};
  tds::store(numeric.val, value.magnitude);
  return store_value(buffer, numeric, outcome_of(fit));
}

}  // namespace tidepool::driver
