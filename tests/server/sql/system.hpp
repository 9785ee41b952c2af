#pragma once

#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// @@SPID, SYSTEM_USER and their like.
std::optional<Value> system_variable(const Scope& scope, const std::string& key);
/// Whether this is a function of the session or the server, such as DB_NAME().
bool is_system_function(const Token& name);
Value system_function(const Scope& scope, const std::string& key,
                      const std::vector<Value>& arguments);
/// sys.dm_exec_sessions and its like.
std::optional<Relation> system_view(const Scope& scope, const Token& name);

/// The current database's tables, by the names that a user gave them.
std::vector<std::string> user_tables(const Scope& scope);
std::vector<StoredColumn> columns_of_table(const Scope& scope, const std::string& name);

}  // namespace tidepool::test::server
