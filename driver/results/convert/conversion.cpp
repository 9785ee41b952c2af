#include "driver/results/convert/conversion.hpp"

#include <algorithm>

#include "driver/descriptors/sql_types.hpp"
#include "driver/results/convert/families.hpp"
#include "driver/values/c_types.hpp"

namespace tidepool::driver {
namespace {

using tds::Type;

SQLSMALLINT default_for(const tds::TypeInfo& source, SQLINTEGER odbc_version) {
  switch (source.type) {
    // ODBC's table says otherwise, but programs are written to what Microsoft's driver gives.
    case Type::NChar:
    case Type::NVarChar:
    case Type::NText:
    case Type::Guid: return SQL_C_CHAR;
    case Type::BigInt: return SQL_C_SBIGINT;
    default: return default_c_type(describe_type(source).sql_type, odbc_version);
  }
}

bool is_text_or_bytes(SQLSMALLINT c_type) {
  return c_type == SQL_C_CHAR || c_type == SQL_C_WCHAR || c_type == SQL_C_BINARY;
}

Converted refuse(const Conversion& /*conversion*/, tds::Cell /*cell*/, Buffer /*buffer*/) {
  return Outcome::NotAllowed;
}

/// Unlike a binary column, bytes in a sql_variant can be read as a number of their size.
Converted reinterpret_bytes(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  const SQLSMALLINT c_type = conversion.target.c_type;
  if (cell.size == 0) return 0;
  if (!is_number_type(c_type) || c_type == SQL_C_NUMERIC) return Outcome::NotAllowed;
  if (cell.size != c_type_size(c_type)) return Outcome::OutOfRange;
  std::memcpy(buffer.data, cell.data, cell.size);
  return cell.size;
}

/// Programs ask for no bytes of a sql_variant to learn its type, and then read it as that.
Converted measure_variant(const Conversion& inner, tds::Cell cell) {
  switch (inner.source.type) {
    case Type::Decimal:
    case Type::Numeric: return {sizeof(SQL_NUMERIC_STRUCT), Outcome::MoreToCome};
    case Type::Date:
    case Type::Time:
    case Type::DateTime2:
    case Type::DateTimeOffset: return {0, Outcome::MoreToCome};
    default: return {cell.size, Outcome::MoreToCome};
  }
}

Converted convert_variant(const Conversion& outer, tds::Cell cell, Buffer buffer) {
  const Conversion inner = open_variant(outer, cell);
  if (inner.target.c_type == SQL_C_BINARY && buffer.capacity == 0)
    return measure_variant(inner, cell);
  return inner(cell, buffer);
}

void choose_converter(Conversion& conversion) {
  const Type type = conversion.source.type;
  const SQLSMALLINT c_type = conversion.target.c_type;
  if (type <= Type::Numeric) {
    conversion.converter = number_converter(type, c_type);
  } else if (type <= Type::DateTimeOffset) {
    conversion.converter = date_time_converter(type, c_type);
  } else if (type == Type::Guid) {
    // A NULL gets through as any number.
    conversion.converter = is_number_type(c_type) ? refuse : guid_converter(c_type);
  } else if (type == Type::Variant) {
    conversion.converter = convert_variant;
  } else if (is_text_or_bytes(c_type)) {
    choose_stream(conversion);
  } else if (type <= Type::NText) {
    conversion.converter = parsing_converter(c_type);
  }
}

/// An exact number in a sql_variant keeps its own scale unless another is asked for, and with that
/// scale its own precision unless less is.
void adopt_scale(const tds::TypeInfo& type, Target& target) {
  if (target.c_type != SQL_C_NUMERIC || type.type < Type::SmallMoney || type.type > Type::Numeric)
    return;
  const TypeDescription description = describe_type(type);
  if (target.precision == Target().precision && target.scale == 0)
    target.scale = description.decimal_digits;
  const auto own_precision = static_cast<SQLSMALLINT>(description.column_size);
  if (target.scale == description.decimal_digits)
    target.precision = std::min(target.precision, own_precision);
}

}  // namespace

Conversion choose_conversion(const tds::TypeInfo& source, Target target,
                             const ConversionOptions& options) {
  if (target.c_type == SQL_C_DEFAULT) target.c_type = default_for(source, options.odbc_version);
  // This type has no sign of its own, and a tinyint has none either.
  if (target.c_type == SQL_C_TINYINT && source.type == Type::TinyInt)
    target.c_type = SQL_C_UTINYINT;
  if (source.type != Type::Variant) target.c_type = canonical_c_type(target.c_type);
  Conversion conversion{.source = source, .target = target, .options = options};
  choose_converter(conversion);
  return conversion;
}

Conversion open_variant(const Conversion& outer, tds::Cell& cell) {
  tds::VariantValue value = tds::open_variant(cell);
  cell = value.cell;
  Target target = outer.target;
  adopt_scale(value.type, target);
  if (value.type.type == Type::Bit && is_interval_type(target.c_type))
    value.type.type = Type::TinyInt;
  Conversion inner = choose_conversion(value.type, target, outer.options);
  if (inner.converter == nullptr)
    inner.converter = value.type.type >= Type::Binary ? reinterpret_bytes : refuse;
  return inner;
}

}  // namespace tidepool::driver
