#pragma once

#include <cstddef>
#include <cstdint>

#include "driver/odbc.hpp"
#include "driver/values/decimal.hpp"
#include "tds/codec/request_writer.hpp"

namespace tidepool::tds {
class Encoding;
}

namespace tidepool::driver {
struct DescriptorRecord;
}

namespace tidepool::driver::parameters {

struct Conversion;

/// Writes one value that is not NULL, with its length, as the wire has it. A value that cannot be
/// converted throws `OdbcError`, so the result is never `Fit::Overflow`.
using WriteValue = Fit (*)(const Conversion& conversion, tds::ByteView value,
                           tds::RequestWriter& out);

/// Where a value stands in the request.
enum class Place : std::uint8_t {
  Declared,  ///< The server cuts it to the declared size without a word, so the driver must check.
  Argument,  ///< An input of a procedure call: nothing is declared.
  TableColumn,
};

/// What the connection adds to a binding.
struct Context {
  tds::Collation collation;
  const tds::Encoding* narrow = nullptr;
  SQLINTEGER odbc_version = SQL_OV_ODBC3_80;
  bool long_as_max = false;
  bool auto_translate = true;

  bool operator==(const Context&) const = default;
};

/// How characters or bytes become a value of a string type. Sizes are in bytes.
struct StringRules {
  enum class Recoding : std::uint8_t { Copy, Transcode, Hex };
  enum class Framing : std::uint8_t { Short, Long, Pieces };
  static constexpr std::size_t kNoLimit = SIZE_MAX;

  Recoding recoding = Recoding::Copy;
  Framing framing = Framing::Short;
  const tds::Encoding* from = nullptr;
  const tds::Encoding* to = nullptr;
  /// The size of a blank; 0 for bytes, which have no blanks to drop.
  std::uint8_t source_unit = 0;
  std::uint8_t unit = 0;
  bool starts_with_byte_order_mark = false;
  std::size_t source_limit = kNoLimit;
  std::size_t limit = kNoLimit;
  std::size_t padded_size = 0;
};

/// All that is decided once for a binding, so that a value costs one call of `write`.
struct Conversion {
  WriteValue write = nullptr;
  /// The second step, if `write` only unwraps or wraps the value.
  WriteValue inner = nullptr;

  SQLSMALLINT c_type = SQL_C_CHAR;
  std::size_t c_size = 0;  ///< 0 for text and bytes.
  int c_precision = 0;
  int c_scale = 0;
  int c_leading_digits = 0;  ///< Intervals.

  /// The type that the application named, and that of the value, which differs inside a
  /// `sql_variant` and a table.
  tds::TypeInfo declared;
  tds::TypeInfo type;
  SQLSMALLINT sql_type = SQL_VARCHAR;
  std::size_t column_size = 0;
  Place place = Place::Declared;
  StringRules string;

  bool is_variant() const { return declared.type == tds::Type::Variant; }
  const tds::TypeInfo& wire_type() const { return is_variant() ? declared : type; }
  /// Whether a value may be sent in pieces, as a `max` type.
  bool can_stream() const;
};

/// The C type that a binding means: never `SQL_C_DEFAULT` or one of ODBC 2's.
SQLSMALLINT effective_c_type(SQLSMALLINT c_type, SQLSMALLINT sql_type, SQLINTEGER odbc_version);

/// Fails as `SQLBindParameter` does if the types, the size or the digits do not go together.
void check_binding(const DescriptorRecord& application, const DescriptorRecord& implementation,
                   SQLINTEGER odbc_version);

Conversion choose_conversion(const DescriptorRecord& application,
                             const DescriptorRecord& implementation, const Context& context,
                             Place place);

/// The `max` type that carries a value of `type` in pieces.
tds::TypeInfo unlimited_form(tds::TypeInfo type);

}  // namespace tidepool::driver::parameters
