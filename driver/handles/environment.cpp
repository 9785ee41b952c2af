#include "driver/handles/environment.hpp"

#include <fmt/core.h>

#include "driver/handles/connection.hpp"

namespace tidepool::driver {

Environment::Environment() : Handle(kKind, own_mutex_) {}

Environment::~Environment() = default;

Connection& Environment::add_connection() {
  return *connections_.emplace_back(std::make_unique<Connection>(*this));
}

void Environment::remove_connection(Connection& connection) {
  std::erase_if(connections_, [&](const auto& owned) { return owned.get() == &connection; });
}

void Environment::set_attribute(SQLINTEGER attribute, SQLULEN value) {
  switch (attribute) {
    case SQL_ATTR_ODBC_VERSION:
      if (value != SQL_OV_ODBC2 && value != SQL_OV_ODBC3 && value != SQL_OV_ODBC3_80) {
        fail("HY024", fmt::format("ODBC version {} is not 2, 3 or 380", value));
      }
      if (has_connections()) fail("HY010", "The environment already has a connection handle");
      odbc_version_ = static_cast<SQLINTEGER>(value);
      return;
    case SQL_ATTR_OUTPUT_NTS:
      if (value != SQL_TRUE) fail("HYC00", "Strings are always returned with a terminator");
      return;
    case SQL_ATTR_CONNECTION_POOLING:
    case SQL_ATTR_CP_MATCH: return;  // These steer the driver manager's pool, not ours.
    default: fail("HY092", fmt::format("Environment attribute {} is not known", attribute));
  }
}

FieldValue Environment::attribute(SQLINTEGER attribute) const {
  switch (attribute) {
    case SQL_ATTR_ODBC_VERSION: return odbc_version_;
    case SQL_ATTR_OUTPUT_NTS: return SQLINTEGER{SQL_TRUE};
    case SQL_ATTR_CONNECTION_POOLING: return SQLUINTEGER{SQL_CP_OFF};
    case SQL_ATTR_CP_MATCH: return SQLUINTEGER{SQL_CP_STRICT_MATCH};
    default: fail("HY092", fmt::format("Environment attribute {} is not known", attribute));
  }
}

void Environment::end_transactions(SQLSMALLINT completion) {
  bool failed = false;
  for (const auto& connection : connections_) {
    const std::lock_guard lock(connection->mutex());
    if (!connection->is_connected()) continue;
    connection->diagnostics().clear();
    connection->enter_call();
    try {
      connection->transactions().end(completion);
    } catch (const std::exception&) {
      connection->diagnostics().add_current_exception();
      failed = true;
    }
    connection->leave_call();
  }
  if (failed) fail("25S01", "A connection failed to end its transaction; see its diagnostics");
}

}  // namespace tidepool::driver
