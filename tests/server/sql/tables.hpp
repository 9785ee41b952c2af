#pragma once

#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// The statements that make and unmake tables, in the session's transaction.
void create_table(const Scope& scope, const Token& name, Tokens definitions);
void create_table_type(const Scope& scope, const Token& name, Tokens definitions);
void create_table_like(const Scope& scope, const Token& name, const std::vector<Column>& columns);
/// The cursor stands after CREATE.
void create_index(const Scope& scope, Cursor& in);
void drop_table(const Scope& scope, const std::string& stored);

/// Drops the session's temporary tables for good, whatever becomes of its transaction.
void drop_temporary_tables(Instance& instance, Session& session,
                           const std::set<std::string>& kept = {});

}  // namespace tidepool::test::server
