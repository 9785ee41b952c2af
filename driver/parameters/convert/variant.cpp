#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "driver/descriptors/type_traits.hpp"
#include "driver/diagnostics/diagnostics.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/values/c_types.hpp"

namespace tidepool::driver::parameters {
namespace {

using tds::Type;

/// The base type and its properties, less a string's size, which the value's own prefix supplies.
class Header {
 public:
  explicit Header(const tds::TypeInfo& type) : bytes_{traits_of(type.type).wire_type} {
    switch (type.type) {
      case Type::Numeric: bytes_[size_++] = type.precision; [[fallthrough]];
      case Type::Time:
      case Type::DateTime2:
      case Type::DateTimeOffset: bytes_[size_++] = type.scale; break;
      case Type::VarChar:
      case Type::NVarChar:
        for (const std::uint8_t byte : type.collation.bytes) bytes_[size_++] = byte;
        [[fallthrough]];
      case Type::VarBinary: is_string_ = true; break;
      default: break;
    }
    bytes_[1] = static_cast<std::uint8_t>(size_ - 2 + (is_string_ ? 2 : 0));
  }

  tds::ByteView bytes() const { return {bytes_.data(), size_}; }
  bool is_string() const { return is_string_; }

 private:
  std::array<std::uint8_t, 8> bytes_;
  std::size_t size_ = 2;
  bool is_string_ = false;
};

Fit wrap(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  const Header header(conversion.type);
  const std::size_t start = out.size();
  out.put(std::uint32_t{0});
  // The one-byte size of a value that is no string lands on the header's last byte, for now.
  out.put_bytes(header.bytes().first(header.bytes().size() - (header.is_string() ? 0 : 1)));
  const Fit fit = conversion.inner(conversion, value, out);

  const std::size_t size = out.size() - start;
  std::uint8_t* written = out.reserve(0) - size;
  tds::store(written, static_cast<std::uint32_t>(size - sizeof(std::uint32_t)));
  std::ranges::copy(header.bytes(), written + sizeof(std::uint32_t));
  return fit;
}

}  // namespace

SQLSMALLINT variant_sql_type(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_CHAR: return SQL_VARCHAR;
    case SQL_C_WCHAR: return SQL_WVARCHAR;
    case SQL_C_BINARY: return SQL_VARBINARY;
    case SQL_C_BIT: return SQL_BIT;
    case SQL_C_UTINYINT: return SQL_TINYINT;
    case SQL_C_STINYINT:
    case SQL_C_SSHORT: return SQL_SMALLINT;
    case SQL_C_USHORT:
    case SQL_C_SLONG: return SQL_INTEGER;
    case SQL_C_ULONG:
    case SQL_C_SBIGINT: return SQL_BIGINT;
    case SQL_C_FLOAT: return SQL_REAL;
    case SQL_C_DOUBLE: return SQL_DOUBLE;
    case SQL_C_NUMERIC: return SQL_NUMERIC;
    case SQL_C_GUID: return SQL_GUID;
    case SQL_C_TYPE_DATE: return SQL_TYPE_DATE;
    case SQL_C_TYPE_TIME:
    case c_type::kTime2: return sql_type::kTime2;
    case SQL_C_TYPE_TIMESTAMP: return SQL_TYPE_TIMESTAMP;
    case c_type::kTimestampOffset: return sql_type::kTimestampOffset;
    default:
      // No standard state, but the one that Microsoft's driver gives.
      fail("HY112", fmt::format("A sql_variant cannot hold {}", c_type_name(c_type)));
  }
}

Fit write_variant(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  if (conversion.c_type != SQL_C_NUMERIC) return wrap(conversion, value, out);

  // Here alone the struct's own precision and scale count: no descriptor has the base type's.
  const auto number = tds::load<SQL_NUMERIC_STRUCT>(value.data());
  if (number.precision < 1 || number.precision > kMostDigits || number.scale < 0 ||
      number.scale > number.precision)
    fail("HY104", "Invalid precision or scale value in the SQL_NUMERIC_STRUCT of a sql_variant");
  Conversion own = conversion;
  own.type.precision = number.precision;
  own.type.scale = static_cast<std::uint8_t>(number.scale);
  own.c_scale = own.type.scale;
  return wrap(own, value, out);
}

}  // namespace tidepool::driver::parameters
