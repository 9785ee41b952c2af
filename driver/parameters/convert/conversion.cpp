#include "driver/parameters/convert/conversion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "driver/descriptors/sql_types.hpp"
#include "driver/descriptors/type_traits.hpp"
#include "driver/diagnostics/diagnostics.hpp"
#include "driver/handles/descriptor.hpp"
#include "driver/parameters/convert/errors.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/parameters/convert/strings.hpp"
#include "driver/values/c_types.hpp"
#include "tds/text/ascii.hpp"
#include "tds/text/encoding.hpp"

namespace tidepool::driver::parameters {
namespace {

using tds::Type;
using Recoding = StringRules::Recoding;
using Framing = StringRules::Framing;

constexpr std::uint32_t kUnlimited = tds::TypeInfo::kUnlimited;
constexpr std::uint32_t kLongestShortString = 8000;
constexpr std::uint32_t kLongestString = 0x7FFFFFFF;
constexpr int kMostFractionDigits = 7;

bool is_narrow(Type type) {
  return type == Type::Char || type == Type::VarChar || type == Type::Text;
}
bool is_wide(Type type) {
  return type == Type::NChar || type == Type::NVarChar || type == Type::NText || type == Type::Xml;
}
bool is_bytes(Type type) {
  return type == Type::Binary || type == Type::VarBinary || type == Type::Image ||
         type == Type::Udt;
}
bool is_string(Type type) {
  return is_narrow(type) || is_wide(type) || is_bytes(type);
}
bool is_padded(Type type) {
  return type == Type::Char || type == Type::NChar || type == Type::Binary;
}
bool is_legacy_long(Type type) {
  return type == Type::Text || type == Type::NText || type == Type::Image;
}
bool is_decimal(Type type) {
  return type == Type::Decimal || type == Type::Numeric;
}
bool has_fraction(Type type) {
  return type == Type::Time || type == Type::DateTime2 || type == Type::DateTimeOffset;
}
bool is_c_string(SQLSMALLINT c_type) {
  return c_type == SQL_C_CHAR || c_type == SQL_C_WCHAR || c_type == SQL_C_BINARY;
}

Type type_of(SQLSMALLINT sql_type) {
  if (const std::optional<Type> type = server_type_of(sql_type)) return *type;
  if (is_interval_type(sql_type))
    fail("HYC00", "Optional feature not implemented: SQL Server has no interval types");
  fail("HY004", fmt::format("Invalid SQL data type: {}", sql_type));
}

void require_range(std::string_view what, std::int64_t value, std::int64_t least, std::int64_t most,
                   Type type) {
  if (value >= least && value <= most) return;
  fail("HY104",
       fmt::format("Invalid precision or scale value: the {} of {} is from {} to {}, not {}", what,
                   server_type_name(type), least, most, value));
}

void check_size(Type type, const DescriptorRecord& record) {
  if (is_decimal(type)) {
    require_range("precision", record.precision, 1, kMostDigits, type);
    require_range("scale", record.scale, 0, record.precision, type);
  } else if (has_fraction(type)) {
    require_range("number of decimal digits", record.precision, 0, kMostFractionDigits, type);
  } else if (is_string(type)) {
    const std::uint32_t most = is_legacy_long(type) ? kLongestString : kLongestShortString;
    require_range("column size", static_cast<std::int64_t>(record.length),
                  is_padded(type) || is_legacy_long(type) ? 1 : 0, most / (is_wide(type) ? 2 : 1),
                  type);
  }
}

tds::TypeInfo declared_type(Type type, const DescriptorRecord& record, const Context& context) {
  tds::TypeInfo info{.type = type};
  if (is_decimal(type)) {
    info.precision = static_cast<std::uint8_t>(record.precision);
    info.scale = static_cast<std::uint8_t>(record.scale);
  }
  if (has_fraction(type)) info.scale = static_cast<std::uint8_t>(record.precision);
  if (!is_string(type)) return info;

  if (!is_bytes(type) && context.auto_translate) info.collation = context.collation;
  info.max_bytes = static_cast<std::uint32_t>(record.length * (is_wide(type) ? 2 : 1));
  const bool is_unlimited = record.length == 0 || type == Type::Xml || type == Type::Udt ||
                            (is_legacy_long(type) && context.long_as_max);
  return is_unlimited ? unlimited_form(info) : info;
}

/// The converter of a value that is neither wide text nor bytes to a type that is no string.
WriteValue scalar_writer(SQLSMALLINT c_type, Type type) {
  if (type == Type::Guid) return guid_writer(c_type);
  const WriteValue writer = number_writer(c_type, type);
  return writer != nullptr ? writer : date_time_writer(c_type, type);
}

WriteValue formatting_writer(SQLSMALLINT c_type, Type type) {
  if (is_bytes(type) || type == Type::Xml) return nullptr;
  if (c_type == SQL_C_GUID) return write_guid_as_text;
  if (is_interval_type(c_type)) return write_interval_as_text;
  const WriteValue writer = number_as_text_writer(c_type);
  return writer != nullptr ? writer : date_time_as_text_writer(c_type);
}

[[noreturn]] void fail_without_conversion(SQLSMALLINT c_type, Type type) {
  fail("07006", fmt::format("Restricted data type attribute violation: {} does not convert to {}",
                            c_type_name(c_type), server_type_name(type)));
}

/// Numbers, dates and GUIDs are ASCII, so wide text is narrowed and parsed as narrow text is.
Fit write_from_wide_text(const Conversion& conversion, tds::ByteView value,
                         tds::RequestWriter& out) {
  const std::size_t count = value.size() / 2;
  std::array<std::uint8_t, 256> short_text;
  tds::Bytes long_text(count > short_text.size() ? count : 0);
  std::uint8_t* text = long_text.empty() ? short_text.data() : long_text.data();
  std::size_t size = tds::narrow_ascii(value.data(), count, text);
  // One byte that no parser takes stands for the rest.
  if (size < count) text[size++] = 0xFF;
  return conversion.inner(conversion, {text, size}, out);
}

/// The C type whose bytes `SQL_C_BINARY` stands for.
SQLSMALLINT natural_c_type(const tds::TypeInfo& type) {
  return default_c_type(describe_type(type).sql_type, SQL_OV_ODBC3_80);
}

Fit write_from_bytes(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  if (conversion.sql_type == SQL_TYPE_TIME) fail_without_conversion(SQL_C_BINARY, Type::Time);
  const std::size_t size = c_type_size(natural_c_type(conversion.type));
  const bool is_timestamp = conversion.type.type == Type::DateTime2;
  if (is_timestamp ? value.size() >= size : value.size() == size)
    return conversion.inner(conversion, value, out);
  fail(is_timestamp ? "22007" : "22003",
       fmt::format("{}: {} takes {} bytes, not {}",
                   is_timestamp ? "Invalid datetime format" : "Numeric value out of range",
                   type_declaration(conversion.type), size, value.size()));
}

void choose_scalar(Conversion& conversion) {
  const Type type = conversion.type.type;
  if (conversion.c_type == SQL_C_WCHAR) {
    conversion.write = write_from_wide_text;
    conversion.inner = scalar_writer(SQL_C_CHAR, type);
  } else if (conversion.c_type == SQL_C_BINARY) {
    conversion.write = is_decimal(type) ? write_decimal_from_bytes : write_from_bytes;
    conversion.inner = scalar_writer(natural_c_type(conversion.type), type);
  } else if (conversion.c_type == SQL_C_NUMERIC && is_decimal(type) && !conversion.is_variant() &&
             conversion.c_precision == conversion.type.precision &&
             conversion.c_scale == conversion.type.scale) {
    // Microsoft's driver sees nothing to convert here, and applications count on that.
    conversion.write = write_numeric_as_it_is;
  } else {
    conversion.write = scalar_writer(conversion.c_type, type);
  }
}

const tds::Encoding& narrow_encoding_of_database(const Context& context) {
  if (!context.auto_translate) return *context.narrow;
  if (const tds::Encoding* encoding = tds::Encoding::of(context.collation)) return *encoding;
  fail("HYC00",
       "Optional feature not implemented: the code page of the database's collation is not known "
       "here. Bind the parameter as SQL_WVARCHAR");
}

void choose_recoding(Conversion& conversion, const Context& context) {
  StringRules& rules = conversion.string;
  const Type type = conversion.type.type;
  const SQLSMALLINT c_type = conversion.c_type;
  rules.unit = is_wide(type) ? 2 : is_narrow(type) ? 1 : 0;
  if (c_type == SQL_C_BINARY) {
    if (type == Type::Xml) rules.unit = 0;
    rules.source_unit = rules.unit;
    return;
  }
  rules.from = c_type == SQL_C_WCHAR ? &tds::Encoding::utf16() : context.narrow;
  rules.source_unit = c_type == SQL_C_WCHAR ? 2 : 1;
  if (is_bytes(type)) {
    rules.recoding = Recoding::Hex;
    return;
  }
  rules.to = is_wide(type) ? &tds::Encoding::utf16() : &narrow_encoding_of_database(context);
  rules.starts_with_byte_order_mark = type == Type::Xml;
  const bool is_unchecked = rules.from == rules.to && (is_wide(type) || !context.auto_translate);
  rules.recoding = is_unchecked ? Recoding::Copy : Recoding::Transcode;
}

bool widens(const Conversion& conversion) {
  return conversion.c_type == SQL_C_CHAR && conversion.string.unit == 2;
}

/// What the column size allows of the application's own bytes. As in Microsoft's driver it does not
/// bound formatted values.
std::size_t source_limit(const Conversion& conversion) {
  const StringRules& rules = conversion.string;
  const std::size_t size = conversion.column_size;
  if (size == 0 || !is_c_string(conversion.c_type)) return StringRules::kNoLimit;
  if (rules.recoding == Recoding::Hex) return 2 * size * rules.source_unit;
  if (widens(conversion) || (conversion.type.type == Type::Xml && rules.unit == 0))
    return StringRules::kNoLimit;
  if (conversion.is_variant()) return size - size % std::max<std::size_t>(rules.source_unit, 1);
  return size * std::max<std::size_t>(rules.source_unit, 1);
}

void choose_string(Conversion& conversion, const Context& context) {
  const Place place = conversion.place;
  StringRules& rules = conversion.string;
  tds::TypeInfo& type = conversion.type;
  if (place == Place::TableColumn && conversion.can_stream()) type = unlimited_form(type);
  choose_recoding(conversion, context);
  rules.source_limit = source_limit(conversion);
  rules.limit = kLongestString;
  if (type.max_bytes == kUnlimited) {
    rules.framing = Framing::Pieces;
  } else if (is_legacy_long(type.type)) {
    rules.framing = Framing::Long;
  } else {
    rules.limit = place == Place::Argument ? kLongestShortString : type.max_bytes;
    if (is_padded(type.type)) rules.padded_size = type.max_bytes;
  }
  // Microsoft's driver lets one character too many through, which loses nothing in these places.
  if (widens(conversion) && conversion.column_size != 0)
    rules.limit = std::min(rules.limit, 2 * (conversion.column_size + 1));
  conversion.write = is_c_string(conversion.c_type)
                         ? string_writer(rules)
                         : formatting_writer(conversion.c_type, type.type);
}

/// The type inside a `sql_variant` comes from the C type, and its size from the binding.
tds::TypeInfo variant_base_type(SQLSMALLINT c_type, const DescriptorRecord& binding,
                                const Context& context) {
  const Type type = type_of(variant_sql_type(c_type));
  DescriptorRecord base;
  base.precision = binding.scale;
  if (is_string(type)) base.length = kLongestShortString / (is_wide(type) ? 2 : 1);
  if (is_decimal(type)) base.precision = kMostDigits;
  check_size(type, base);
  if (c_type == SQL_C_TYPE_DATE || c_type == SQL_C_TYPE_TIME) {
    require_range("column size", static_cast<std::int64_t>(binding.length), 1,
                  type == Type::Date ? 10 : 16, type);
  }
  return declared_type(type, base, context);
}

}  // namespace

SQLSMALLINT effective_c_type(SQLSMALLINT c_type, SQLSMALLINT sql_type, SQLINTEGER odbc_version) {
  if (c_type == SQL_C_DEFAULT) return default_c_type(sql_type, odbc_version);
  // Its sign is left open, and a tinyint has none.
  if (c_type == SQL_C_TINYINT && sql_type == SQL_TINYINT) return SQL_C_UTINYINT;
  return canonical_c_type(c_type);
}

bool Conversion::can_stream() const {
  return is_string(declared.type) && !is_padded(declared.type);
}

tds::TypeInfo unlimited_form(tds::TypeInfo type) {
  if (type.type == Type::Text) type.type = Type::VarChar;
  if (type.type == Type::NText) type.type = Type::NVarChar;
  if (type.type == Type::Image) type.type = Type::VarBinary;
  type.max_bytes = kUnlimited;
  return type;
}

void check_binding(const DescriptorRecord& application, const DescriptorRecord& implementation,
                   SQLINTEGER odbc_version) {
  const Type type = type_of(implementation.concise_type);
  const SQLSMALLINT c_type =
      effective_c_type(application.concise_type, implementation.concise_type, odbc_version);
  if (!is_c_string(c_type) && type != Type::Variant &&
      (is_string(type) ? formatting_writer(c_type, type) : scalar_writer(c_type, type)) == nullptr)
    fail_without_conversion(c_type, type);
  check_size(type, implementation);
}

Conversion choose_conversion(const DescriptorRecord& application,
                             const DescriptorRecord& implementation, const Context& context,
                             Place place) {
  check_binding(application, implementation, context.odbc_version);
  const SQLSMALLINT sql_type = implementation.concise_type;
  Conversion conversion;
  conversion.c_type = effective_c_type(application.concise_type, sql_type, context.odbc_version);
  conversion.c_size = c_type_size(conversion.c_type);
  conversion.c_precision = application.precision;
  conversion.c_scale = application.scale;
  conversion.c_leading_digits = application.datetime_interval_precision;
  conversion.column_size = implementation.length;
  conversion.sql_type = sql_type;
  conversion.place = place;
  conversion.declared = declared_type(type_of(sql_type), implementation, context);
  conversion.type = conversion.is_variant()
                        ? variant_base_type(conversion.c_type, implementation, context)
                        : conversion.declared;

  if (is_string(conversion.type.type)) {
    choose_string(conversion, context);
  } else {
    choose_scalar(conversion);
  }
  if (conversion.is_variant()) conversion.inner = std::exchange(conversion.write, write_variant);
  return conversion;
}

}  // namespace tidepool::driver::parameters
