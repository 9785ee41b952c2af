#pragma once

#include "server/sql/parser.hpp"
#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// The result of sp_datatype_info, sp_tables, sp_columns or sp_pkeys, in any of their versions.
std::optional<Relation> catalog_procedure(const Scope& scope, const std::string& name,
                                          const std::vector<Value>& arguments);

/// The results of sp_describe_first_result_set and sp_describe_undeclared_parameters.
Relation describe_columns(const std::vector<Column>& columns);
Relation describe_parameters(const Scope& scope, const std::string& sql,
                             const std::string& declarations);

/// A stored procedure's parameter list and body.
std::pair<Tokens, Tokens> split_procedure(Tokens definition);

/// A type as ODBC describes it.
struct OdbcType {
  int code;
  std::int64_t size;
};
OdbcType odbc_type(const Type& type);

}  // namespace tidepool::test::server
