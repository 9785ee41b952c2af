#pragma once

#include <optional>
#include <string>

#include "driver/field_value.hpp"

namespace tidepool::driver {

class Descriptor;
class Statement;
struct DescriptorRecord;

/// Sets a record's three type fields from a concise type, and the others to that type's defaults.
void set_concise_type(DescriptorRecord& record, SQLSMALLINT concise_type);

/// `SQLGetDescField`; no value if the record is past the last.
std::optional<FieldValue> get_field(Descriptor& descriptor, SQLSMALLINT record, SQLSMALLINT field);
void set_field(Descriptor& descriptor, SQLSMALLINT record, SQLSMALLINT field,
               const FieldArgument& value);
void copy_descriptor(Descriptor& source, Descriptor& target);

/// The arguments of `SQLSetDescRec`.
struct RecordFields {
  SQLSMALLINT type;
  SQLSMALLINT subtype;
  SQLLEN octet_length;
  SQLSMALLINT precision;
  SQLSMALLINT scale;
  SQLPOINTER data;
  SQLLEN* octet_length_pointer;
  SQLLEN* indicator;
};
void set_record(Descriptor& descriptor, SQLSMALLINT record, const RecordFields& fields);

/// `SQLColAttribute`: a text or an `SQLLEN`.
FieldValue column_attribute(Statement& statement, SQLUSMALLINT column, SQLUSMALLINT field);

/// `SQLDescribeCol`.
struct ColumnDescription {
  std::string name;
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
  SQLSMALLINT nullable;
};
ColumnDescription describe_column(Statement& statement, SQLUSMALLINT column);

}  // namespace tidepool::driver
