#include "driver/metadata/catalog.hpp"

#include <fmt/core.h>

#include "driver/descriptors/sql_types.hpp"
#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/metadata/catalog_names.hpp"
#include "driver/metadata/catalog_request.hpp"

namespace tidepool::driver::catalog {
namespace {

// A value of SQL_SOPT_SS_NAME_SCOPE; those above it choose among sparse columns.
constexpr SQLULEN kTableTypeScope = 1;

constexpr std::size_t kLongestProcedureName = kLongestName + 6;
constexpr NewName kTableCatalog{1, "TABLE_CAT"};
constexpr NewName kTableSchema{2, "TABLE_SCHEM"};
constexpr NewName kProcedureCatalog{1, "PROCEDURE_CAT"};
constexpr NewName kProcedureSchema{2, "PROCEDURE_SCHEM"};

NameReader names_of(const Statement& statement) {
  return NameReader(statement.attributes().metadata_id == SQL_TRUE);
}

bool is_for_table_types(const Statement& statement) {
  return statement.attributes().name_scope == kTableTypeScope;
}

void require_table_scope(const Statement& statement) {
  if (!is_for_table_types(statement)) return;
  fail("HY010", "Function sequence error: this call does not describe table types");
}

void require_table(const ObjectName& table) {
  if (!table.name) fail("HY009", "Invalid use of null pointer: the table's name is needed");
}

/// With no schema the procedures look only in the user's own, but ODBC 3 means all.
Name schema_pattern(const Statement& statement, const Name& schema) {
  if (!schema && !statement.connection().is_odbc2()) return u"%";
  return names_of(statement).pattern(schema);
}

void add_version(ProcedureRequest& request, const Statement& statement, std::int16_t version = 3) {
  if (statement.connection().is_odbc2()) return;
  request.add_number(u"@ODBCVer", tds::Type::TinyInt, version);
}

void add_pattern_use(ProcedureRequest& request, const NameReader& names) {
  request.add_number(u"@fUsePattern", tds::Type::Bit, names.uses_patterns() ? 1 : 0);
}

bool is_empty(const Name& name) {
  return name && name->empty();
}

}  // namespace

SQLRETURN type_info(Statement& statement, SQLSMALLINT type) {
  const SQLSMALLINT odbc3_type = to_odbc3_type(type);
  if (type == sql_type::kUdt) fail("HYC00", "Optional feature not implemented: a list of UDTs");
  const bool is_known = type == SQL_ALL_TYPES || is_sql_type(odbc3_type) || is_interval_type(type);
  if (!is_known || type == sql_type::kTable) {
    fail("HY004", fmt::format("Invalid SQL data type: {}", type));
  }
  ProcedureRequest request({}, u"sp_datatype_info_100", {});
  request.add_number({}, tds::Type::SmallInt,
                     statement.connection().is_odbc2() ? to_odbc2_type(type) : type);
  add_version(request, statement, 4);
  return request.run(statement,
                     {{3, "COLUMN_SIZE"}, {11, "FIXED_PREC_SCALE"}, {12, "AUTO_UNIQUE_VALUE"}},
                     {1, 2, 7, 8, 9, 11, 16});
}

SQLRETURN tables(Statement& statement, const ObjectName& table, const Name& table_types) {
  const NameReader names = names_of(statement);
  const bool is_odbc2 = statement.connection().is_odbc2();
  const bool lists_catalogs =
      table.catalog == u"%" && is_empty(table.schema) && is_empty(table.name);
  const bool spans_catalogs = !is_odbc2 && !lists_catalogs && !is_for_table_types(statement) &&
                              names.has_wildcard(table.catalog);

  std::u16string_view procedure = is_for_table_types(statement) ? u"sp_table_types" : u"sp_tables";
  Name catalog;
  if (spans_catalogs) {
    procedure = u"sp_tableswc";
    catalog = names.pattern(table.catalog);
  } else {
    catalog = names.plain(is_odbc2 ? table.catalog : names.unescaped(table.catalog));
  }
  ProcedureRequest request(lists_catalogs || spans_catalogs ? Name() : catalog, procedure,
                           {names.pattern(table.name), schema_pattern(statement, table.schema),
                            catalog, quote_table_types(table_types)});
  add_pattern_use(request, names);
  return request.run(statement, {kTableCatalog, kTableSchema}, {});
}

SQLRETURN columns(Statement& statement, const ObjectName& table, const Name& column) {
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  ProcedureRequest request(
      catalog, is_for_table_types(statement) ? u"sp_table_type_columns_100" : u"sp_columns_100",
      {names.pattern(table.name), schema_pattern(statement, table.schema), catalog,
       names.pattern(column)});
  if (const SQLULEN scope = statement.attributes().name_scope; scope > kTableTypeScope) {
    request.add_number(u"@NameScope", tds::Type::TinyInt, static_cast<std::int16_t>(scope));
  }
  add_version(request, statement);
  add_pattern_use(request, names);
  return request.run(statement,
                     {kTableCatalog,
                      kTableSchema,
                      {7, "COLUMN_SIZE"},
                      {8, "BUFFER_LENGTH"},
                      {9, "DECIMAL_DIGITS"},
                      {10, "NUM_PREC_RADIX"}},
                     {3, 4, 5, 6, 11, 14, 17});
}

SQLRETURN table_privileges(Statement& statement, const ObjectName& table) {
  require_table_scope(statement);
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  ProcedureRequest request(catalog, u"sp_table_privileges",
                           {names.pattern(table.name), names.pattern(table.schema), catalog});
  add_pattern_use(request, names);
  return request.run(statement, {kTableCatalog, kTableSchema}, {3, 5, 6});
}

SQLRETURN column_privileges(Statement& statement, const ObjectName& table, const Name& column) {
  require_table_scope(statement);
  require_table(table);
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  const ProcedureRequest request(
      catalog, u"sp_column_privileges",
      {names.plain(table.name), names.plain(table.schema), catalog, names.like(column)});
  return request.run(statement, {kTableCatalog, kTableSchema}, {3, 4, 6, 7});
}

SQLRETURN primary_keys(Statement& statement, const ObjectName& table) {
  require_table(table);
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  const ProcedureRequest request(
      catalog, is_for_table_types(statement) ? u"sp_table_type_pkeys" : u"sp_pkeys",
      {names.plain(table.name), names.plain(table.schema), catalog});
  return request.run(statement, {kTableCatalog, kTableSchema}, {3, 4, 5});
}

SQLRETURN foreign_keys(Statement& statement, const ObjectName& primary, const ObjectName& foreign) {
  require_table_scope(statement);
  if (!foreign.name) require_table(primary);
  const NameReader names = names_of(statement);
  const Name primary_catalog = names.plain(primary.catalog);
  const Name foreign_catalog = names.plain(foreign.catalog);
  const Name& catalog =
      primary_catalog && !is_empty(primary_catalog) ? primary_catalog : foreign_catalog;
  // No key crosses databases. A table with no name gives the empty result.
  const bool crosses = primary_catalog && foreign_catalog && !primary_catalog->empty() &&
                       !foreign_catalog->empty() && primary_catalog != foreign_catalog;
  const ProcedureRequest request(
      catalog, u"sp_fkeys",
      {crosses ? Name(u"") : names.plain(primary.name), names.plain(primary.schema), catalog,
       names.plain(foreign.name), names.plain(foreign.schema), Name()});
  return request.run(
      statement,
      {{1, "PKTABLE_CAT"}, {2, "PKTABLE_SCHEM"}, {5, "FKTABLE_CAT"}, {6, "FKTABLE_SCHEM"}},
      {3, 4, 7, 8});
}

SQLRETURN statistics(Statement& statement, const ObjectName& table, SQLUSMALLINT unique,
                     SQLUSMALLINT accuracy) {
  require_table_scope(statement);
  require_table(table);
  if (unique != SQL_INDEX_UNIQUE && unique != SQL_INDEX_ALL) {
    fail("HY100", "Uniqueness option type out of range");
  }
  if (accuracy != SQL_QUICK && accuracy != SQL_ENSURE) {
    fail("HY101", "Accuracy option type out of range");
  }
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  const ProcedureRequest request(
      catalog, u"sp_statistics_100",
      {names.plain(table.name), names.plain(table.schema), catalog, u"%",
       unique == SQL_INDEX_UNIQUE ? u"Y" : u"N", accuracy == SQL_QUICK ? u"Q" : u"E"});
  return request.run(
      statement, {kTableCatalog, kTableSchema, {8, "ORDINAL_POSITION"}, {10, "ASC_OR_DESC"}}, {});
}

SQLRETURN special_columns(Statement& statement, SQLUSMALLINT identifier_type,
                          const ObjectName& table, SQLUSMALLINT scope, SQLUSMALLINT nullable) {
  require_table_scope(statement);
  require_table(table);
  if (identifier_type != SQL_BEST_ROWID && identifier_type != SQL_ROWVER) {
    fail("HY097", "Column type out of range");
  }
  if (scope > SQL_SCOPE_SESSION) fail("HY098", "Scope type out of range");
  if (nullable > SQL_NULLABLE) fail("HY099", "Nullable type out of range");

  const NameReader names = names_of(statement);
  const Name catalog = names.plain(table.catalog);
  // No row identifier is sure to last a session. An unlikely name gives the empty result.
  const bool asks_too_much = identifier_type == SQL_BEST_ROWID && scope == SQL_SCOPE_SESSION;
  ProcedureRequest request(
      catalog, u"sp_special_columns_100",
      {asks_too_much ? Name(u"+") : names.plain(table.name), names.plain(table.schema), catalog,
       identifier_type == SQL_BEST_ROWID ? u"R" : u"V", scope == SQL_SCOPE_CURROW ? u"C" : u"T",
       nullable == SQL_NO_NULLS ? u"O" : u"U"});
  add_version(request, statement);
  return request.run(statement, {{5, "COLUMN_SIZE"}, {6, "BUFFER_LENGTH"}, {7, "DECIMAL_DIGITS"}},
                     {2, 3, 4});
}

SQLRETURN procedures(Statement& statement, const ObjectName& procedure) {
  require_table_scope(statement);
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(procedure.catalog);
  ProcedureRequest request(catalog, u"sp_stored_procedures",
                           {names.pattern(procedure.name, kLongestProcedureName),
                            schema_pattern(statement, procedure.schema), catalog});
  add_pattern_use(request, names);
  return request.run(statement, {kProcedureCatalog, kProcedureSchema}, {3});
}

SQLRETURN procedure_columns(Statement& statement, const ObjectName& procedure, const Name& column) {
  require_table_scope(statement);
  const NameReader names = names_of(statement);
  const Name catalog = names.plain(procedure.catalog);
  ProcedureRequest request(
      catalog, u"sp_sproc_columns_100",
      {names.pattern(procedure.name, kLongestProcedureName),
       schema_pattern(statement, procedure.schema), catalog, names.pattern(column)});
  add_version(request, statement);
  add_pattern_use(request, names);
  return request.run(statement,
                     {kProcedureCatalog,
                      kProcedureSchema,
                      {8, "COLUMN_SIZE"},
                      {9, "BUFFER_LENGTH"},
                      {10, "DECIMAL_DIGITS"},
                      {11, "NUM_PREC_RADIX"}},
                     {3, 4, 5, 6, 7, 12, 15, 18});
}

}  // namespace tidepool::driver::catalog
