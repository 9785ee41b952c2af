#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "driver/handles/handle.hpp"

namespace tidepool::driver {

class Connection;
class Statement;

struct DescriptorRecord {
  SQLSMALLINT concise_type = SQL_C_DEFAULT;
  SQLSMALLINT type = SQL_C_DEFAULT;
  SQLSMALLINT datetime_interval_code = 0;
  SQLSMALLINT precision = 0;
  SQLSMALLINT scale = 0;
  SQLINTEGER datetime_interval_precision = 0;
  SQLULEN length = 0;
  SQLLEN octet_length = 0;

  // Application descriptors.
  SQLPOINTER data = nullptr;
  SQLLEN* indicator = nullptr;
  SQLLEN* octet_length_pointer = nullptr;

  // The implementation's parameter descriptor.
  SQLSMALLINT parameter_type = SQL_PARAM_INPUT;
  SQLSMALLINT nullable = SQL_NULLABLE;
  SQLSMALLINT server_type = 0;
  SQLSMALLINT variant_sql_type = 0;
  bool has_default_value = false;
  std::string name;
  /// Of a table type, a UDT or an xml schema collection.
  std::string type_catalog;
  std::string type_schema;
  std::string type_name;
};

struct DescriptorHeader {
  SQLULEN array_size = 1;
  SQLUSMALLINT* array_status = nullptr;
  SQLLEN* bind_offset = nullptr;
  SQLULEN bind_type = SQL_BIND_BY_COLUMN;
  SQLULEN* rows_processed = nullptr;
};

/// The row descriptor of the implementation keeps only its header here: its records are made from
/// the statement's columns when they are asked for.
class Descriptor : public Handle {
 public:
  static constexpr Kind kKind = Kind::Descriptor;
  enum class Role : std::uint8_t { Application, ImplementationRow, ImplementationParameter };

  /// `statement` is null for a descriptor that the application allocated.
  Descriptor(Connection& connection, Statement* statement, Role role);

  Connection& connection() const { return connection_; }
  Statement* statement() const { return statement_; }
  Role role() const { return role_; }

  DescriptorHeader header;

  /// Record 1 is the first; there are no bookmarks.
  const std::vector<DescriptorRecord>& records() const { return records_; }
  SQLSMALLINT count() const { return static_cast<SQLSMALLINT>(records_.size()); }
  /// Record `number` for a change, added with those before it if need be.
  DescriptorRecord& edit(SQLUSMALLINT number);
  void set_count(SQLUSMALLINT count);
  /// Changes whenever a record may have, and is never the same for two descriptors of a
  /// connection: plans that are made from the records are kept under it.
  std::uint64_t version() const { return version_; }

 private:
  Connection& connection_;
  Statement* statement_;
  Role role_;
  std::uint64_t version_;
  std::vector<DescriptorRecord> records_;
};

}  // namespace tidepool::driver
