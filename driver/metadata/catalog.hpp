#pragma once

#include <optional>
#include <string>

#include "driver/odbc.hpp"

namespace tidepool::driver {

class Statement;

namespace catalog {

/// An argument of a catalog call; no value is a null pointer.
using Name = std::optional<std::u16string>;

struct ObjectName {
  Name catalog;
  Name schema;
  Name name;
};

SQLRETURN type_info(Statement& statement, SQLSMALLINT sql_type);
SQLRETURN tables(Statement& statement, const ObjectName& table, const Name& table_types);
SQLRETURN columns(Statement& statement, const ObjectName& table, const Name& column);
SQLRETURN table_privileges(Statement& statement, const ObjectName& table);
SQLRETURN column_privileges(Statement& statement, const ObjectName& table, const Name& column);
SQLRETURN primary_keys(Statement& statement, const ObjectName& table);
SQLRETURN foreign_keys(Statement& statement, const ObjectName& primary, const ObjectName& foreign);
SQLRETURN statistics(Statement& statement, const ObjectName& table, SQLUSMALLINT unique,
                     SQLUSMALLINT accuracy);
SQLRETURN special_columns(Statement& statement, SQLUSMALLINT identifier_type,
                          const ObjectName& table, SQLUSMALLINT scope, SQLUSMALLINT nullable);
SQLRETURN procedures(Statement& statement, const ObjectName& procedure);
SQLRETURN procedure_columns(Statement& statement, const ObjectName& procedure, const Name& column);

}  // namespace catalog
}  // namespace tidepool::driver
