#include "driver/descriptors/column_fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <type_traits>

#include "driver/descriptors/fields.hpp"
#include "driver/descriptors/sql_types.hpp"
#include "driver/descriptors/type_traits.hpp"
#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/results/cursor.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

using enum tds::Type;
using tds::Column;

constexpr SQLSMALLINT kUserTypeField = 1201;
constexpr SQLSMALLINT kWireSizeField = 1210;
constexpr SQLSMALLINT kIsColumnSetField = 1234;

SQLSMALLINT flag(bool value) {
  return value ? SQL_TRUE : SQL_FALSE;
}

bool has(const Column& column, std::uint16_t flags) {
  return (column.flags & flags) != 0;
}

bool is_row_version(const Column& column) {
  return column.user_type == Column::kRowVersionUserType;
}

SQLSMALLINT nullability(const Column& column) {
  if (has(column, Column::kNullableUnknown)) return SQL_NULLABLE_UNKNOWN;
  return has(column, Column::kNullable) ? SQL_NULLABLE : SQL_NO_NULLS;
}

SQLSMALLINT updatability(const Column& column) {
  const int value = (column.flags & Column::kUpdatableMask) >> 2;
  return static_cast<SQLSMALLINT>(std::min(value, SQL_ATTR_READWRITE_UNKNOWN));
}

/// ODBC 2 counts the precision of floating point in digits, and ODBC 3 in bits.
SQLULEN column_size(const tds::TypeInfo& type, bool as_odbc2) {
  if (as_odbc2 && type.type == Real) return 7;
  if (as_odbc2 && type.type == Float) return 15;
  return describe_type(type).column_size;
}

bool is_date_or_time(tds::Type type) {
  return type >= SmallDateTime && type <= DateTimeOffset;
}

bool is_decimal(tds::Type type) {
  return type >= SmallMoney && type <= Numeric;
}

SQLLEN precision(const tds::TypeInfo& type, bool as_odbc2) {
  return is_date_or_time(type.type) ? describe_type(type).decimal_digits
                                    : column_size(type, as_odbc2);
}

SQLLEN wire_size(const tds::TypeInfo& type) {
  return type.max_bytes == tds::TypeInfo::kUnlimited ? 0 : type.max_bytes;
}

SQLLEN octet_length(const tds::TypeInfo& type) {
  if (const SQLLEN fixed = traits_of(type.type).octet_length) return fixed;
  if (is_decimal(type.type)) return column_size(type, false) + 2;  // A sign and a point.
  return type.type == Variant ? 0 : wire_size(type);
}

SQLLEN display_size(const tds::TypeInfo& type) {
  if (const SQLLEN fixed = traits_of(type.type).display_size) return fixed;
  if (is_decimal(type.type)) return octet_length(type);
  if (type.type >= Binary && type.type <= Image) return 2 * wire_size(type);
  return type.type == Udt ? 0 : column_size(type, false);
}

std::string type_name(const Column& column) {
  if (is_row_version(column)) return "timestamp";
  std::string name(server_type_name(column.type.type));
  if (!has(column, Column::kIdentity)) return name;
  const bool has_arguments = column.type.type == Decimal || column.type.type == Numeric;
  return name + (has_arguments ? "() identity" : " identity");
}

/// A part of the base table's name, counted from its end.
std::string table_part(const Column& column, std::size_t from_end) {
  return from_end < column.table.size() ? column.table.rbegin()[from_end] : std::string();
}

/// One column, as the application's version of ODBC has it.
class ColumnView {
 public:
  ColumnView(Statement& statement, SQLUSMALLINT number)
      : statement_(statement),
        number_(number),
        column_(statement.columns()[number - 1]),
        traits_(traits_of(column_.type.type)),
        is_odbc2_(statement.connection().is_odbc2()) {}

  std::optional<FieldValue> field(SQLSMALLINT id) const {
    if (auto value = type_field(id)) return value;
    if (auto value = name_field(id)) return value;
    return server_field(id);
  }

  /// `SQLColAttribute` has ODBC 2's fields too, and room for sizes that a descriptor has not.
  std::optional<FieldValue> attribute(SQLSMALLINT id) const {
    switch (id) {
      case SQL_COLUMN_NAME: return column_.name;
      case SQL_COLUMN_NULLABLE: return nullability(column_);
      case SQL_COLUMN_LENGTH: return octet_length(column_.type);
      case SQL_COLUMN_PRECISION: return column_size(value_type(), true);
      case SQL_COLUMN_SCALE: return field(SQL_DESC_SCALE);
      case SQL_DESC_PRECISION: return precision(value_type(), is_odbc2_);
      case SQL_DESC_DATETIME_INTERVAL_CODE:
      case SQL_DESC_DATETIME_INTERVAL_PRECISION: return std::nullopt;
      default: return field(id);
    }
  }

  ColumnDescription description() const {
    const tds::TypeInfo type = value_type();
    return {column_.name, concise_type(), column_size(type, is_odbc2_),
            describe_type(type).decimal_digits, nullability(column_)};
  }

 private:
  SQLSMALLINT concise_type() const {
    return is_odbc2_ ? to_odbc2_type(traits_.sql_type) : traits_.sql_type;
  }

  /// The column's type; of a sql_variant, that of the current row's value.
  tds::TypeInfo value_type() const {
    if (column_.type.type != Variant) return column_.type;
    return statement_.cursor().variant_type(number_).value_or(column_.type);
  }

  /// As with Microsoft's driver, the database's collation decides for char and varchar.
  bool is_case_sensitive() const {
    if (column_.type.type != Char && column_.type.type != VarChar) {
      return has(column_, Column::kCaseSensitive);
    }
    return driver::is_case_sensitive(statement_.connection().session().state().collation);
  }

  std::optional<FieldValue> type_field(SQLSMALLINT id) const {
    const bool is_timestamp = traits_.sql_type == SQL_TYPE_TIMESTAMP;
    switch (id) {
      case SQL_DESC_CONCISE_TYPE: return concise_type();
      case SQL_DESC_TYPE: return is_timestamp ? SQLSMALLINT{SQL_DATETIME} : traits_.sql_type;
      case SQL_DESC_DATETIME_INTERVAL_CODE:
        return to_descriptor_record(column_).datetime_interval_code;
      case SQL_DESC_DATETIME_INTERVAL_PRECISION:
        return static_cast<SQLINTEGER>(column_size(value_type(), is_odbc2_));
      case SQL_DESC_LENGTH: return column_size(value_type(), is_odbc2_);
      case SQL_DESC_OCTET_LENGTH: return octet_length(column_.type);
      case SQL_DESC_PRECISION: return static_cast<SQLSMALLINT>(precision(value_type(), is_odbc2_));
      case SQL_DESC_SCALE: return describe_type(value_type()).decimal_digits;
      case SQL_DESC_DISPLAY_SIZE: return display_size(column_.type);
      case SQL_DESC_NUM_PREC_RADIX: return SQLINTEGER{traits_.radix};
      case SQL_DESC_UNSIGNED: return flag(traits_.is_unsigned());
      case SQL_DESC_FIXED_PREC_SCALE: return flag(traits_.is_money());
      case SQL_DESC_SEARCHABLE: return traits_.searchable;
      case SQL_DESC_NULLABLE: return nullability(column_);
      case SQL_DESC_UPDATABLE: return updatability(column_);
      case SQL_DESC_ROWVER: return flag(is_row_version(column_));
      case SQL_DESC_AUTO_UNIQUE_VALUE: return SQLINTEGER{flag(has(column_, Column::kIdentity))};
      case SQL_DESC_CASE_SENSITIVE: return SQLINTEGER{flag(is_case_sensitive())};
      default: return std::nullopt;
    }
  }

  std::optional<FieldValue> name_field(SQLSMALLINT id) const {
    switch (id) {
      case SQL_DESC_NAME:
      case SQL_DESC_LABEL: return column_.name;
      case SQL_DESC_UNNAMED:
        return static_cast<SQLSMALLINT>(column_.name.empty() ? SQL_UNNAMED : SQL_NAMED);
      case SQL_DESC_TYPE_NAME:
      case SQL_DESC_LOCAL_TYPE_NAME: return type_name(column_);
      case SQL_DESC_LITERAL_PREFIX: return std::string(traits_.literal_prefix);
      case SQL_DESC_LITERAL_SUFFIX: return std::string(traits_.literal_suffix());
      // The server names the table only of a text, ntext or image column, and never the column.
      case SQL_DESC_BASE_COLUMN_NAME: return std::string();
      case SQL_DESC_TABLE_NAME:
      case SQL_DESC_BASE_TABLE_NAME: return table_part(column_, 0);
      case SQL_DESC_SCHEMA_NAME: return table_part(column_, 1);
      case SQL_DESC_CATALOG_NAME:
        if (column_.table.empty() || column_.table.size() > 2) return table_part(column_, 2);
        return statement_.connection().session().state().database;
      default: return std::nullopt;
    }
  }

  std::optional<FieldValue> server_field(SQLSMALLINT id) const {
    using namespace descriptor_field;
    const tds::Type type = column_.type.type;
    switch (id) {
      case kUserTypeField: return static_cast<SQLINTEGER>(column_.user_type);
      case kWireSizeField: return static_cast<SQLINTEGER>(wire_size(column_.type));
      case kColumnHidden: return flag(has(column_, Column::kHidden));
      case kColumnKey: return flag(has(column_, Column::kKey));
      case kIsColumnSetField: return flag(has(column_, Column::kColumnSet));
      case kColumnCollation: return std::string();  // The wire has its number, not its name.
      case kVariantType: return SQLINTEGER{traits_of(value_type().type).c_type};
      case kVariantSqlType: return traits_of(value_type().type).sql_type;
      case kVariantServerType:
        if (type != Variant) fail("HY113", "The column is not a sql_variant");
        return SQLSMALLINT{traits_of(value_type().type).wire_type};
      case kUdtCatalogName:
      case kXmlCollectionCatalogName: return column_.type_name.database;
      case kUdtSchemaName:
      case kXmlCollectionSchemaName: return column_.type_name.schema;
      case kUdtTypeName: return type == Udt ? column_.type_name.name : std::string();
      case kXmlCollectionName: return type == Xml ? column_.type_name.name : std::string();
      case kUdtAssemblyTypeName: return column_.assembly_name;
      default: return std::nullopt;
    }
  }

  Statement& statement_;
  SQLUSMALLINT number_;
  const Column& column_;
  const TypeTraits& traits_;
  bool is_odbc2_;
};

ColumnView view_column(Statement& statement, SQLUSMALLINT column) {
  const std::size_t count = statement.columns().size();
  if (count == 0) fail("07005", "Prepared statement is not a cursor-specification");
  if (column == 0 || column > count) {
    fail("07009", fmt::format("Invalid Descriptor Index: the columns are 1 to {}", count));
  }
  return {statement, column};
}

FieldValue widen(FieldValue value) {
  return std::visit(
      []<typename Value>(Value& held) -> FieldValue {
        if constexpr (std::is_integral_v<Value>) {
          return static_cast<SQLLEN>(held);
        } else {
          return std::move(held);
        }
      },
      value);
}

}  // namespace

std::optional<FieldValue> column_field(Statement& statement, SQLUSMALLINT column,
                                       SQLSMALLINT field) {
  return ColumnView(statement, column).field(field);
}

DescriptorRecord to_descriptor_record(const Column& column) {
  const TypeDescription description = describe_type(column.type);
  DescriptorRecord record;
  set_concise_type(record, description.sql_type);
  record.length = description.column_size;
  record.octet_length = octet_length(column.type);
  record.precision = static_cast<SQLSMALLINT>(precision(column.type, false));
  record.scale = description.decimal_digits;
  record.nullable = nullability(column);
  record.type_catalog = column.type_name.database;
  record.type_schema = column.type_name.schema;
  record.type_name = column.type_name.name;
  return record;
}

FieldValue column_attribute(Statement& statement, SQLUSMALLINT column, SQLUSMALLINT field) {
  if (field == SQL_DESC_COUNT || field == SQL_COLUMN_COUNT) {
    return static_cast<SQLLEN>(statement.columns().size());
  }
  auto value = view_column(statement, column).attribute(static_cast<SQLSMALLINT>(field));
  if (!value) fail("HY091", fmt::format("Invalid descriptor field identifier: {}", field));
  return widen(std::move(*value));
}

ColumnDescription describe_column(Statement& statement, SQLUSMALLINT column) {
  return view_column(statement, column).description();
}

}  // namespace tidepool::driver
