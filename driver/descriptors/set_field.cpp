#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "driver/descriptors/column_fields.hpp"
#include "driver/descriptors/field_rules.hpp"
#include "driver/descriptors/fields.hpp"
#include "driver/descriptors/sql_types.hpp"

// A record is changed as a copy and then stored, so that a call that fails changes nothing.

namespace tidepool::driver {
namespace {

using Role = Descriptor::Role;

constexpr SQLSMALLINT kMostShort = std::numeric_limits<SQLSMALLINT>::max();
// Hints for the server's plan about a table-valued parameter's columns, which it can do without.
constexpr SQLSMALLINT kFirstColumnHintField = 1229;
constexpr SQLSMALLINT kLastColumnHintField = 1232;

/// Applications pass a short through a pointer with or without its sign extended.
SQLSMALLINT to_short(const FieldArgument& value) {
  return static_cast<SQLSMALLINT>(value.signed_number());
}

[[noreturn]] void refuse_row_descriptor() {
  fail("HY016", "Cannot modify an implementation row descriptor");
}

DescriptorRecord copy_of_record(const Descriptor& descriptor, SQLSMALLINT number) {
  check_record_number(number);
  return number <= descriptor.count() ? descriptor.records()[number - 1] : DescriptorRecord();
}

void set_header_field(Descriptor& descriptor, SQLSMALLINT field, const FieldArgument& value) {
  if (!has_header_field(descriptor.role(), field)) refuse_field(field);
  DescriptorHeader& header = descriptor.header;
  switch (field) {
    case SQL_DESC_COUNT:
      if (value.number() > kMostShort) fail("07009", "Invalid Descriptor Index: the count");
      descriptor.set_count(to_short(value));
      break;
    case SQL_DESC_ARRAY_SIZE:
      if (value.number() == 0) fail("HY024", "Invalid attribute value: an array size of 0");
      header.array_size = value.number();
      break;
    case SQL_DESC_ARRAY_STATUS_PTR:
      header.array_status = static_cast<SQLUSMALLINT*>(value.pointer);
      break;
    case SQL_DESC_BIND_OFFSET_PTR: header.bind_offset = static_cast<SQLLEN*>(value.pointer); break;
    case SQL_DESC_BIND_TYPE: header.bind_type = static_cast<SQLUINTEGER>(value.number()); break;
    case SQL_DESC_ROWS_PROCESSED_PTR:
      header.rows_processed = static_cast<SQLULEN*>(value.pointer);
      break;
    default: refuse_field(field);
  }
}

void change_concise_type(Role role, DescriptorRecord& record, SQLSMALLINT type) {
  const bool is_parameter = role == Role::ImplementationParameter;
  if (is_parameter ? !is_sql_type(type) : !is_c_type(type)) {
    fail("HY021", fmt::format("Inconsistent descriptor information: {} is no {} type", type,
                              is_parameter ? "SQL" : "C"));
  }
  set_concise_type(record, is_parameter && type == SQL_DOUBLE ? SQLSMALLINT{SQL_FLOAT} : type);
}

/// A datetime or an interval is half a type until its code is set.
void change_type(Role role, DescriptorRecord& record, SQLSMALLINT type) {
  if (type != SQL_DATETIME && type != SQL_INTERVAL) return change_concise_type(role, record, type);
  record.type = record.concise_type = type;
  record.datetime_interval_code = 0;
}

void change_code(Role role, DescriptorRecord& record, SQLSMALLINT code) {
  if (record.type != SQL_DATETIME && record.type != SQL_INTERVAL) {
    record.datetime_interval_code = code;
    return;
  }
  const bool is_datetime = record.type == SQL_DATETIME;
  if (code < 1 || code > (is_datetime ? SQL_CODE_TIMESTAMP : SQL_CODE_MINUTE_TO_SECOND)) {
    fail("HY021",
         fmt::format("Inconsistent descriptor information: no type has the code {}", code));
  }
  const int first = is_datetime ? SQL_TYPE_DATE : SQL_INTERVAL_YEAR;
  change_concise_type(role, record, static_cast<SQLSMALLINT>(first + code - 1));
}

// Applications count on it that, as with Microsoft's driver, a time's precision is its scale and
// any other type's precision is its length.

void change_length(DescriptorRecord& record, SQLULEN length) {
  record.length = length;
  if (has_fractional_seconds(record.concise_type)) return;
  record.precision = static_cast<SQLSMALLINT>(std::min<SQLULEN>(length, kMostShort));
}

void change_precision(DescriptorRecord& record, SQLSMALLINT precision) {
  record.precision = precision;
  if (has_fractional_seconds(record.concise_type)) {
    record.scale = precision;
  } else {
    record.length = precision;
  }
}

void change_scale(DescriptorRecord& record, SQLSMALLINT scale) {
  record.scale = scale;
  if (has_fractional_seconds(record.concise_type)) record.precision = scale;
}

void set_type_field(Role role, DescriptorRecord& record, SQLSMALLINT field,
                    const FieldArgument& value) {
  switch (field) {
    case SQL_DESC_CONCISE_TYPE:
      return change_concise_type(role, record, to_odbc3_type(to_short(value)));
    case SQL_DESC_TYPE: return change_type(role, record, to_short(value));
    case SQL_DESC_DATETIME_INTERVAL_CODE: return change_code(role, record, to_short(value));
    case SQL_DESC_LENGTH: return change_length(record, value.number());
    case SQL_DESC_PRECISION: return change_precision(record, to_short(value));
    case SQL_DESC_SCALE: return change_scale(record, to_short(value));
    case SQL_DESC_DATETIME_INTERVAL_PRECISION:
      record.datetime_interval_precision = static_cast<SQLINTEGER>(value.signed_number());
      break;
    case SQL_DESC_OCTET_LENGTH: record.octet_length = value.signed_number(); break;
    case SQL_DESC_NUM_PREC_RADIX: break;  // It follows from the type.
    default: refuse_field(field);
  }
}

void set_application_field(DescriptorRecord& record, SQLSMALLINT field,
                           const FieldArgument& value) {
  switch (field) {
    case SQL_DESC_DATA_PTR:
      if (value.pointer != nullptr) check_consistency(Role::Application, record);
      record.data = value.pointer;
      break;
    case SQL_DESC_INDICATOR_PTR: record.indicator = static_cast<SQLLEN*>(value.pointer); break;
    case SQL_DESC_OCTET_LENGTH_PTR:
      record.octet_length_pointer = static_cast<SQLLEN*>(value.pointer);
      break;
    default:
      set_type_field(Role::Application, record, field, value);
      record.data = nullptr;  // The buffer was bound for what the record said before.
  }
}

void change_direction(DescriptorRecord& record, SQLSMALLINT direction) {
  if (direction != SQL_PARAM_INPUT && direction != SQL_PARAM_INPUT_OUTPUT &&
      direction != SQL_PARAM_OUTPUT) {
    fail("HY105", fmt::format("Invalid parameter type: {}", direction));
  }
  record.parameter_type = direction;
}

void change_server_type(DescriptorRecord& record, SQLSMALLINT server_type) {
  constexpr SQLSMALLINT kLastServerType = 2;  // The default, smalldatetime and datetime.
  if (server_type != 0 && record.concise_type != SQL_TYPE_TIMESTAMP) {
    fail("07006", "Restricted data type attribute violation: only a timestamp has a server type");
  }
  if (server_type < 0 || server_type > kLastServerType) {
    fail("HY024", fmt::format("Invalid attribute value: the server type {}", server_type));
  }
  record.server_type = server_type;
}

void set_parameter_field(DescriptorRecord& record, SQLSMALLINT field, const FieldArgument& value) {
  if (const auto name = type_name_member(field)) {
    record.*name = value.text();
    return;
  }
  if (field >= kFirstColumnHintField && field <= kLastColumnHintField) return;
  switch (field) {
    // It is not kept: setting it only asks for the check.
    case SQL_DESC_DATA_PTR:
      if (value.pointer != nullptr) check_consistency(Role::ImplementationParameter, record);
      break;
    case SQL_DESC_PARAMETER_TYPE: return change_direction(record, to_short(value));
    case SQL_DESC_NAME: record.name = value.text(); break;
    case SQL_DESC_UNNAMED:
      if (to_short(value) != SQL_UNNAMED) {
        fail("HY092", "Invalid attribute/option identifier: SQL_DESC_NAME names a parameter");
      }
      record.name.clear();
      break;
    case descriptor_field::kServerType: return change_server_type(record, to_short(value));
    case descriptor_field::kVariantSqlType: record.variant_sql_type = to_short(value); break;
    case descriptor_field::kColumnHasDefaultValue:
      record.has_default_value = to_short(value) != SQL_FALSE;
      break;
    default: set_type_field(Role::ImplementationParameter, record, field, value);
  }
}

/// The length of a time's text, which `SQLSetDescRec` has no argument for.
SQLULEN time_length(const DescriptorRecord& record) {
  const auto length_of = [&](tds::Type type) {
    return describe_type({.type = type, .scale = static_cast<std::uint8_t>(record.scale)})
        .column_size;
  };
  switch (record.concise_type) {
    case SQL_TYPE_DATE: return length_of(tds::Type::Date);
    case SQL_TYPE_TIME:
    case sql_type::kTime2: return length_of(tds::Type::Time);
    case SQL_TYPE_TIMESTAMP: return length_of(tds::Type::DateTime2);
    case sql_type::kTimestampOffset: return length_of(tds::Type::DateTimeOffset);
    default: return record.length;
  }
}

std::vector<DescriptorRecord> records_of(Descriptor& descriptor) {
  if (descriptor.role() != Role::ImplementationRow) return descriptor.records();
  std::vector<DescriptorRecord> records;
  for (const tds::Column& column : columns_of(descriptor)) {
    records.push_back(to_descriptor_record(column));
  }
  return records;
}

void copy_header(const Descriptor& source, Descriptor& target) {
  const bool is_application = target.role() == Role::Application;
  if (is_application == (source.role() == Role::Application)) {
    target.header = source.header;
  } else {
    target.header.array_status = source.header.array_status;
  }
}

}  // namespace

void set_field(Descriptor& descriptor, SQLSMALLINT record, SQLSMALLINT field,
               const FieldArgument& value) {
  if (descriptor.role() == Role::ImplementationRow && field != SQL_DESC_ARRAY_STATUS_PTR &&
      field != SQL_DESC_ROWS_PROCESSED_PTR) {
    refuse_row_descriptor();
  }
  if (is_header_field(field)) return set_header_field(descriptor, field, value);

  DescriptorRecord changed = copy_of_record(descriptor, record);
  if (descriptor.role() == Role::Application) {
    set_application_field(changed, field, value);
  } else {
    set_parameter_field(changed, field, value);
  }
  descriptor.edit(record) = std::move(changed);
}

void set_record(Descriptor& descriptor, SQLSMALLINT record, const RecordFields& fields) {
  const Role role = descriptor.role();
  if (role == Role::ImplementationRow) refuse_row_descriptor();
  DescriptorRecord changed = copy_of_record(descriptor, record);
  change_type(role, changed, fields.type);
  if (fields.type == SQL_DATETIME || fields.type == SQL_INTERVAL) {
    change_code(role, changed, fields.subtype);
  }
  changed.octet_length = fields.octet_length;
  change_scale(changed, fields.scale);
  change_precision(changed, fields.precision);
  if (role == Role::Application) {
    changed.data = fields.data;
    changed.octet_length_pointer = fields.octet_length_pointer;
    changed.indicator = fields.indicator;
  } else {
    changed.length = time_length(changed);
  }
  check_consistency(role, changed);
  descriptor.edit(record) = std::move(changed);
}

void copy_descriptor(Descriptor& source, Descriptor& target) {
  if (target.role() == Role::ImplementationRow) refuse_row_descriptor();
  std::vector<DescriptorRecord> records = records_of(source);
  for (DescriptorRecord& record : records) {
    if (record.data != nullptr) check_consistency(target.role(), record);
    if (target.role() != Role::Application) {
      record.data = record.indicator = record.octet_length_pointer = nullptr;
    }
  }
  copy_header(source, target);
  target.set_count(0);
  SQLUSMALLINT number = 0;
  for (DescriptorRecord& record : records) target.edit(++number) = std::move(record);
}

}  // namespace tidepool::driver
