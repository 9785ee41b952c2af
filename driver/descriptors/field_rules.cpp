#include "driver/descriptors/field_rules.hpp"

#include <fmt/core.h>

#include "driver/descriptors/sql_types.hpp"
#include "driver/handles/statement.hpp"

namespace tidepool::driver {
namespace {

using Role = Descriptor::Role;

constexpr SQLLEN kMostDigits = 38;
constexpr SQLLEN kMostFractionDigits = 7;
constexpr SQLLEN kMostBytes = 8000;

void check_range(std::string_view what, SQLLEN value, SQLLEN least, SQLLEN most) {
  if (value >= least && value <= most) return;
  fail("HY104", fmt::format("Invalid precision or scale value: the {} is {}, and must be {} to {}",
                            what, value, least, most));
}

void check_parameter_sizes(const DescriptorRecord& record) {
  const auto length = static_cast<SQLLEN>(record.length);
  switch (record.concise_type) {
    case SQL_DECIMAL:
    case SQL_NUMERIC: return check_range("scale", record.scale, 0, record.precision);
    case SQL_CHAR:
    case SQL_BINARY: return check_range("length", length, 1, kMostBytes);
    case SQL_WCHAR: return check_range("length", length, 1, kMostBytes / 2);
    case SQL_VARCHAR:
    case SQL_VARBINARY: return check_range("length", length, 0, kMostBytes);
    case SQL_WVARCHAR: return check_range("length", length, 0, kMostBytes / 2);
    default:
      if (has_fractional_seconds(record.concise_type)) {
        check_range("precision", record.precision, 0, kMostFractionDigits);
      }
  }
}

}  // namespace

bool is_header_field(SQLSMALLINT field) {
  return has_header_field(Role::Application, field) ||
         has_header_field(Role::ImplementationRow, field);
}

bool has_header_field(Role role, SQLSMALLINT field) {
  switch (field) {
    case SQL_DESC_ALLOC_TYPE:
    case SQL_DESC_ARRAY_STATUS_PTR:
    case SQL_DESC_COUNT: return true;
    case SQL_DESC_ARRAY_SIZE:
    case SQL_DESC_BIND_OFFSET_PTR:
    case SQL_DESC_BIND_TYPE: return role == Role::Application;
    case SQL_DESC_ROWS_PROCESSED_PTR: return role != Role::Application;
    default: return false;
  }
}

std::string DescriptorRecord::* type_name_member(SQLSMALLINT field) {
  using namespace descriptor_field;
  switch (field) {
    case kCatalogName:
    case kUdtCatalogName:
    case kXmlCollectionCatalogName: return &DescriptorRecord::type_catalog;
    case kSchemaName:
    case kUdtSchemaName:
    case kXmlCollectionSchemaName: return &DescriptorRecord::type_schema;
    case kTypeName:
    case kUdtTypeName:
    case kXmlCollectionName: return &DescriptorRecord::type_name;
    default: return nullptr;
  }
}

const std::vector<tds::Column>& columns_of(Descriptor& row_descriptor) {
  Statement& statement = *row_descriptor.statement();
  statement.require_no_pending_data();
  try {
    statement.require_text();
  } catch (const OdbcError&) {
    fail("HY007", "Associated statement is not prepared");
  }
  return statement.columns();
}

void check_record_number(SQLSMALLINT record) {
  if (record >= 1) return;
  fail("07009", "Invalid Descriptor Index: records start at 1, and there are no bookmarks");
}

void check_consistency(Role role, const DescriptorRecord& record) {
  const SQLSMALLINT type = record.concise_type;
  const bool lacks_its_code = type == SQL_DATETIME || type == SQL_INTERVAL;
  if (lacks_its_code || (role == Role::Application ? !is_c_type(type) : !is_sql_type(type))) {
    fail("HY021", fmt::format("Inconsistent descriptor information: {} is no {} type", type,
                              role == Role::Application ? "C" : "SQL"));
  }
  if (type == SQL_NUMERIC || type == SQL_DECIMAL) {
    check_range("precision", record.precision, 1, kMostDigits);
    check_range("scale", record.scale, -kMostDigits, record.precision);
  }
  if (role == Role::ImplementationParameter) check_parameter_sizes(record);
}

void refuse_field(SQLSMALLINT field) {
  fail("HY091", fmt::format("Invalid descriptor field identifier: {}", field));
}

}  // namespace tidepool::driver
