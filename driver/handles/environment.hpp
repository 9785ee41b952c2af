#pragma once

#include <memory>
#include <vector>

#include "driver/field_value.hpp"
#include "driver/handles/handle.hpp"

namespace tidepool::driver {

class Connection;

/// Owns no pool: the driver manager frees it at the last disconnect.
class Environment : public Handle {
 public:
  static constexpr Kind kKind = Kind::Environment;

  Environment();
  ~Environment();

  Connection& add_connection();
  void remove_connection(Connection& connection);
  bool has_connections() const { return !connections_.empty(); }

  void set_attribute(SQLINTEGER attribute, SQLULEN value);
  FieldValue attribute(SQLINTEGER attribute) const;
  SQLINTEGER odbc_version() const { return odbc_version_; }

  /// Commits or rolls back on every open connection.
  void end_transactions(SQLSMALLINT completion);

 private:
  HandleMutex own_mutex_;
  SQLINTEGER odbc_version_ = 0;
  std::vector<std::unique_ptr<Connection>> connections_;
};

}  // namespace tidepool::driver
