#include "driver/descriptors/column_fields.hpp"
#include "driver/descriptors/field_rules.hpp"
#include "driver/descriptors/fields.hpp"
#include "driver/descriptors/sql_types.hpp"
#include "driver/descriptors/type_traits.hpp"
#include "driver/handles/statement.hpp"

namespace tidepool::driver {
namespace {

using Role = Descriptor::Role;

SQLSMALLINT record_count(Descriptor& descriptor) {
  if (descriptor.role() != Role::ImplementationRow) return descriptor.count();
  return static_cast<SQLSMALLINT>(columns_of(descriptor).size());
}

std::optional<FieldValue> header_field(Descriptor& descriptor, SQLSMALLINT field) {
  const DescriptorHeader& header = descriptor.header;
  switch (field) {
    case SQL_DESC_COUNT: return record_count(descriptor);
    case SQL_DESC_ALLOC_TYPE:
      return static_cast<SQLSMALLINT>(descriptor.statement() != nullptr ? SQL_DESC_ALLOC_AUTO
                                                                        : SQL_DESC_ALLOC_USER);
    case SQL_DESC_ARRAY_SIZE: return header.array_size;
    case SQL_DESC_ARRAY_STATUS_PTR: return SQLPOINTER{header.array_status};
    case SQL_DESC_BIND_OFFSET_PTR: return SQLPOINTER{header.bind_offset};
    case SQL_DESC_BIND_TYPE: return static_cast<SQLINTEGER>(header.bind_type);
    case SQL_DESC_ROWS_PROCESSED_PTR: return SQLPOINTER{header.rows_processed};
    default: return std::nullopt;
  }
}

std::optional<FieldValue> type_field(const DescriptorRecord& record, SQLSMALLINT field) {
  switch (field) {
    case SQL_DESC_CONCISE_TYPE: return record.concise_type;
    case SQL_DESC_TYPE: return record.type;
    case SQL_DESC_DATETIME_INTERVAL_CODE: return record.datetime_interval_code;
    case SQL_DESC_DATETIME_INTERVAL_PRECISION:
      return is_interval_type(record.concise_type) ? record.datetime_interval_precision
                                                   : static_cast<SQLINTEGER>(record.length);
    case SQL_DESC_LENGTH: return record.length;
    case SQL_DESC_OCTET_LENGTH: return record.octet_length;
    case SQL_DESC_PRECISION: return record.precision;
    case SQL_DESC_SCALE: return record.scale;
    case SQL_DESC_NUM_PREC_RADIX: {
      const auto type = server_type_of(record.concise_type);
      return SQLINTEGER{type ? traits_of(*type).radix : 0};
    }
    default: return std::nullopt;
  }
}

std::optional<FieldValue> buffer_field(const DescriptorRecord& record, SQLSMALLINT field) {
  switch (field) {
    case SQL_DESC_DATA_PTR: return record.data;
    case SQL_DESC_INDICATOR_PTR: return SQLPOINTER{record.indicator};
    case SQL_DESC_OCTET_LENGTH_PTR: return SQLPOINTER{record.octet_length_pointer};
    default: return type_field(record, field);
  }
}

std::optional<FieldValue> parameter_field(const DescriptorRecord& record, SQLSMALLINT field) {
  if (const auto name = type_name_member(field)) return record.*name;
  const auto type = server_type_of(record.concise_type);
  switch (field) {
    case SQL_DESC_PARAMETER_TYPE: return record.parameter_type;
    case SQL_DESC_NULLABLE: return record.nullable;
    case SQL_DESC_NAME: return record.name;
    case SQL_DESC_UNNAMED:
      return static_cast<SQLSMALLINT>(record.name.empty() ? SQL_UNNAMED : SQL_NAMED);
    case SQL_DESC_UNSIGNED:
      return static_cast<SQLSMALLINT>(!type || traits_of(*type).is_unsigned());
    case SQL_DESC_FIXED_PREC_SCALE:
    case SQL_DESC_ROWVER: return SQLSMALLINT{SQL_FALSE};
    case SQL_DESC_CASE_SENSITIVE: return SQLINTEGER{SQL_FALSE};
    case SQL_DESC_TYPE_NAME:
    case SQL_DESC_LOCAL_TYPE_NAME: return std::string(type ? server_type_name(*type) : "");
    case descriptor_field::kServerType: return record.server_type;
    case descriptor_field::kVariantSqlType: return record.variant_sql_type;
    case descriptor_field::kColumnHasDefaultValue:
      return static_cast<SQLSMALLINT>(record.has_default_value);
    default: return type_field(record, field);
  }
}

}  // namespace

std::optional<FieldValue> get_field(Descriptor& descriptor, SQLSMALLINT record, SQLSMALLINT field) {
  if (is_header_field(field)) {
    if (!has_header_field(descriptor.role(), field)) refuse_field(field);
    return header_field(descriptor, field);
  }
  check_record_number(record);
  if (record > record_count(descriptor)) return std::nullopt;

  std::optional<FieldValue> value;
  switch (descriptor.role()) {
    case Role::Application: value = buffer_field(descriptor.records()[record - 1], field); break;
    case Role::ImplementationParameter:
      value = parameter_field(descriptor.records()[record - 1], field);
      break;
    case Role::ImplementationRow:
      value = column_field(*descriptor.statement(), record, field);
      break;
  }
  if (!value) refuse_field(field);
  return value;
}

}  // namespace tidepool::driver
