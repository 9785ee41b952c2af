#pragma once

// From a value on the wire to a C type. A conversion is chosen once for a column and then called
// for each of its cells. Where ODBC leaves room, the rules are those of Microsoft's driver.

#include <cstdint>

#include "driver/odbc.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::tds {
class Encoding;
}

namespace tidepool::driver {

enum class Outcome : std::uint8_t {
  Done,
  /// The short way does not serve: the caller goes on with `convert_piece`.
  NeedsPieces,

  // Warnings.
  MoreToCome,  ///< Cut short; the next piece has the rest.
  Truncated,   ///< Cut short for good.
  FractionLost,

  // Errors.
  NotAllowed,
  OutOfRange,
  BufferTooSmall,
  BufferTooSmallYet,  ///< The same, but the value may be asked for again.
  InvalidText,
  BlankText,
  InvalidDate,
  DateOverflow,
  IntervalOverflow,
  NeedsIndicator,
};

constexpr bool is_error(Outcome outcome) {
  return outcome >= Outcome::NotAllowed;
}

/// The application's memory for one value, at any alignment.
struct Buffer {
  std::uint8_t* data;
  SQLLEN capacity;  ///< Only text and bytes heed it.
};

struct Converted {
  SQLLEN length;
  Outcome outcome;

  constexpr Converted(SQLLEN bytes, Outcome how = Outcome::Done) : length(bytes), outcome(how) {}
  constexpr Converted(Outcome failure) : length(0), outcome(failure) {}
};

/// A C type, with the descriptor's fields that belong to it.
struct Target {
  SQLSMALLINT c_type = SQL_C_DEFAULT;
  SQLSMALLINT precision = 38;  ///< Of `SQL_C_NUMERIC`, or of an interval's fraction.
  SQLSMALLINT scale = 0;
  SQLINTEGER leading_precision = 2;  ///< Of an interval.
};

/// What the connection and the statement say about all conversions.
struct ConversionOptions {
  const tds::Encoding* narrow = nullptr;
  SQLINTEGER odbc_version = SQL_OV_ODBC3;
  bool translate_varchar = true;
  SQLULEN max_length = 0;
};

struct Conversion;
using Converter = Converted (*)(const Conversion&, tds::Cell, Buffer);

struct Conversion {
  /// How a value that may be delivered in pieces is written.
  enum class Stream : std::uint8_t { None, Copy, Transcode, Hex };

  /// The cell is not NULL.
  Converted operator()(tds::Cell cell, Buffer buffer) const {
    return converter(*this, cell, buffer);
  }

  /// Null if the types have no conversion.
  Converter converter = nullptr;
  tds::TypeInfo source;
  Target target;
  Stream stream = Stream::None;
  std::uint8_t terminator_size = 0;
  const tds::Encoding* from = nullptr;
  const tds::Encoding* to = nullptr;
  /// How much of a value `SQL_ATTR_MAX_LENGTH` lets through; 0 is all.
  std::uint64_t limit = 0;
  ConversionOptions options;
};

/// `target.c_type` is a valid C type, or `SQL_C_DEFAULT`.
Conversion choose_conversion(const tds::TypeInfo& source, Target target,
                             const ConversionOptions& options);

/// The conversion of what a sql_variant holds; `cell` becomes that value.
Conversion open_variant(const Conversion& outer, tds::Cell& cell);

}  // namespace tidepool::driver
