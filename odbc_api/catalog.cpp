// The catalog functions.

#include "driver/metadata/catalog.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

/// Reads a catalog function's arguments, each of which may be a null pointer.
template <typename Char>
struct Names {
  Statement& statement;

  driver::catalog::Name operator()(const Char* text, SQLSMALLINT length) const {
    return Text<Char>(statement).optional_utf16(text, length);
  }
};

SQLRETURN type_info(SQLHSTMT handle, SQLSMALLINT sql_type) {
  return call<Statement>(handle, [&](Statement& statement) {
    return driver::catalog::type_info(statement, sql_type);
  });
}

template <typename Char>
SQLRETURN tables(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                 SQLSMALLINT schema_length, Char* table, SQLSMALLINT table_length, Char* types,
                 SQLSMALLINT types_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::tables(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)},
        name(types, types_length));
  });
}

template <typename Char>
SQLRETURN columns(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                  SQLSMALLINT schema_length, Char* table, SQLSMALLINT table_length, Char* column,
                  SQLSMALLINT column_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::columns(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)},
        name(column, column_length));
  });
}

template <typename Char>
SQLRETURN table_privileges(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                           SQLSMALLINT schema_length, Char* table, SQLSMALLINT table_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::table_privileges(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)});
  });
}

template <typename Char>
SQLRETURN column_privileges(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length,
                            Char* schema, SQLSMALLINT schema_length, Char* table,
                            SQLSMALLINT table_length, Char* column, SQLSMALLINT column_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::column_privileges(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)},
        name(column, column_length));
  });
}

template <typename Char>
SQLRETURN primary_keys(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                       SQLSMALLINT schema_length, Char* table, SQLSMALLINT table_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::primary_keys(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)});
  });
}

template <typename Char>
SQLRETURN foreign_keys(SQLHSTMT handle, Char* primary_catalog, SQLSMALLINT primary_catalog_length,
                       Char* primary_schema, SQLSMALLINT primary_schema_length, Char* primary_table,
                       SQLSMALLINT primary_table_length, Char* foreign_catalog,
                       SQLSMALLINT foreign_catalog_length, Char* foreign_schema,
                       SQLSMALLINT foreign_schema_length, Char* foreign_table,
                       SQLSMALLINT foreign_table_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::foreign_keys(
        statement,
        {name(primary_catalog, primary_catalog_length), name(primary_schema, primary_schema_length),
         name(primary_table, primary_table_length)},
        {name(foreign_catalog, foreign_catalog_length), name(foreign_schema, foreign_schema_length),
         name(foreign_table, foreign_table_length)});
  });
}

template <typename Char>
SQLRETURN statistics(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                     SQLSMALLINT schema_length, Char* table, SQLSMALLINT table_length,
                     SQLUSMALLINT unique, SQLUSMALLINT accuracy) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::statistics(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)},
        unique, accuracy);
  });
}

template <typename Char>
SQLRETURN special_columns(SQLHSTMT handle, SQLUSMALLINT identifier_type, Char* catalog,
                          SQLSMALLINT catalog_length, Char* schema, SQLSMALLINT schema_length,
                          Char* table, SQLSMALLINT table_length, SQLUSMALLINT scope,
                          SQLUSMALLINT nullable) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::special_columns(
        statement, identifier_type,
        {name(catalog, catalog_length), name(schema, schema_length), name(table, table_length)},
        scope, nullable);
  });
}

template <typename Char>
SQLRETURN procedures(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length, Char* schema,
                     SQLSMALLINT schema_length, Char* procedure, SQLSMALLINT procedure_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::procedures(statement,
                                       {name(catalog, catalog_length), name(schema, schema_length),
                                        name(procedure, procedure_length)});
  });
}

template <typename Char>
SQLRETURN procedure_columns(SQLHSTMT handle, Char* catalog, SQLSMALLINT catalog_length,
                            Char* schema, SQLSMALLINT schema_length, Char* procedure,
                            SQLSMALLINT procedure_length, Char* column, SQLSMALLINT column_length) {
  return call<Statement>(handle, [&](Statement& statement) {
    const Names<Char> name{statement};
    return driver::catalog::procedure_columns(
        statement,
        {name(catalog, catalog_length), name(schema, schema_length),
         name(procedure, procedure_length)},
        name(column, column_length));
  });
}

}  // namespace

SQLRETURN SQLGetTypeInfo(SQLHSTMT handle, SQLSMALLINT sql_type) {
  return type_info(handle, sql_type);
}

SQLRETURN SQLGetTypeInfoW(SQLHSTMT handle, SQLSMALLINT sql_type) {
  return type_info(handle, sql_type);
}

SQLRETURN SQLTables(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length, SQLCHAR* schema,
                    SQLSMALLINT schema_length, SQLCHAR* table, SQLSMALLINT table_length,
                    SQLCHAR* types, SQLSMALLINT types_length) {
  return tables(handle, catalog, catalog_length, schema, schema_length, table, table_length, types,
                types_length);
}

SQLRETURN SQLTablesW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                     SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                     SQLSMALLINT table_length, SQLWCHAR* types, SQLSMALLINT types_length) {
  return tables(handle, catalog, catalog_length, schema, schema_length, table, table_length, types,
                types_length);
}

SQLRETURN SQLColumns(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length, SQLCHAR* schema,
                     SQLSMALLINT schema_length, SQLCHAR* table, SQLSMALLINT table_length,
                     SQLCHAR* column, SQLSMALLINT column_length) {
  return columns(handle, catalog, catalog_length, schema, schema_length, table, table_length,
                 column, column_length);
}

SQLRETURN SQLColumnsW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                      SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                      SQLSMALLINT table_length, SQLWCHAR* column, SQLSMALLINT column_length) {
  return columns(handle, catalog, catalog_length, schema, schema_length, table, table_length,
                 column, column_length);
}

SQLRETURN SQLTablePrivileges(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                             SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* table,
                             SQLSMALLINT table_length) {
  return table_privileges(handle, catalog, catalog_length, schema, schema_length, table,
                          table_length);
}

SQLRETURN SQLTablePrivilegesW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                              SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                              SQLSMALLINT table_length) {
  return table_privileges(handle, catalog, catalog_length, schema, schema_length, table,
                          table_length);
}

SQLRETURN SQLColumnPrivileges(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                              SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* table,
                              SQLSMALLINT table_length, SQLCHAR* column,
                              SQLSMALLINT column_length) {
  return column_privileges(handle, catalog, catalog_length, schema, schema_length, table,
                           table_length, column, column_length);
}

SQLRETURN SQLColumnPrivilegesW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                               SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                               SQLSMALLINT table_length, SQLWCHAR* column,
                               SQLSMALLINT column_length) {
  return column_privileges(handle, catalog, catalog_length, schema, schema_length, table,
                           table_length, column, column_length);
}

SQLRETURN SQLPrimaryKeys(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                         SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* table,
                         SQLSMALLINT table_length) {
  return primary_keys(handle, catalog, catalog_length, schema, schema_length, table, table_length);
}

SQLRETURN SQLPrimaryKeysW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                          SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                          SQLSMALLINT table_length) {
  return primary_keys(handle, catalog, catalog_length, schema, schema_length, table, table_length);
}

SQLRETURN SQLForeignKeys(SQLHSTMT handle, SQLCHAR* primary_catalog,
                         SQLSMALLINT primary_catalog_length, SQLCHAR* primary_schema,
                         SQLSMALLINT primary_schema_length, SQLCHAR* primary_table,
                         SQLSMALLINT primary_table_length, SQLCHAR* foreign_catalog,
                         SQLSMALLINT foreign_catalog_length, SQLCHAR* foreign_schema,
                         SQLSMALLINT foreign_schema_length, SQLCHAR* foreign_table,
                         SQLSMALLINT foreign_table_length) {
  return foreign_keys(handle, primary_catalog, primary_catalog_length, primary_schema,
                      primary_schema_length, primary_table, primary_table_length, foreign_catalog,
                      foreign_catalog_length, foreign_schema, foreign_schema_length, foreign_table,
                      foreign_table_length);
}

SQLRETURN SQLForeignKeysW(SQLHSTMT handle, SQLWCHAR* primary_catalog,
                          SQLSMALLINT primary_catalog_length, SQLWCHAR* primary_schema,
                          SQLSMALLINT primary_schema_length, SQLWCHAR* primary_table,
                          SQLSMALLINT primary_table_length, SQLWCHAR* foreign_catalog,
                          SQLSMALLINT foreign_catalog_length, SQLWCHAR* foreign_schema,
                          SQLSMALLINT foreign_schema_length, SQLWCHAR* foreign_table,
                          SQLSMALLINT foreign_table_length) {
  return foreign_keys(handle, primary_catalog, primary_catalog_length, primary_schema,
                      primary_schema_length, primary_table, primary_table_length, foreign_catalog,
                      foreign_catalog_length, foreign_schema, foreign_schema_length, foreign_table,
                      foreign_table_length);
}

SQLRETURN SQLStatistics(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                        SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* table,
                        SQLSMALLINT table_length, SQLUSMALLINT unique, SQLUSMALLINT accuracy) {
  return statistics(handle, catalog, catalog_length, schema, schema_length, table, table_length,
                    unique, accuracy);
}

SQLRETURN SQLStatisticsW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                         SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* table,
                         SQLSMALLINT table_length, SQLUSMALLINT unique, SQLUSMALLINT accuracy) {
  return statistics(handle, catalog, catalog_length, schema, schema_length, table, table_length,
                    unique, accuracy);
}

SQLRETURN SQLSpecialColumns(SQLHSTMT handle, SQLUSMALLINT identifier_type, SQLCHAR* catalog,
                            SQLSMALLINT catalog_length, SQLCHAR* schema, SQLSMALLINT schema_length,
                            SQLCHAR* table, SQLSMALLINT table_length, SQLUSMALLINT scope,
                            SQLUSMALLINT nullable) {
  return special_columns(handle, identifier_type, catalog, catalog_length, schema, schema_length,
                         table, table_length, scope, nullable);
}

SQLRETURN SQLSpecialColumnsW(SQLHSTMT handle, SQLUSMALLINT identifier_type, SQLWCHAR* catalog,
                             SQLSMALLINT catalog_length, SQLWCHAR* schema,
                             SQLSMALLINT schema_length, SQLWCHAR* table, SQLSMALLINT table_length,
                             SQLUSMALLINT scope, SQLUSMALLINT nullable) {
  return special_columns(handle, identifier_type, catalog, catalog_length, schema, schema_length,
                         table, table_length, scope, nullable);
}

SQLRETURN SQLProcedures(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                        SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* procedure,
                        SQLSMALLINT procedure_length) {
  return procedures(handle, catalog, catalog_length, schema, schema_length, procedure,
                    procedure_length);
}

SQLRETURN SQLProceduresW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                         SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* procedure,
                         SQLSMALLINT procedure_length) {
  return procedures(handle, catalog, catalog_length, schema, schema_length, procedure,
                    procedure_length);
}

SQLRETURN SQLProcedureColumns(SQLHSTMT handle, SQLCHAR* catalog, SQLSMALLINT catalog_length,
                              SQLCHAR* schema, SQLSMALLINT schema_length, SQLCHAR* procedure,
                              SQLSMALLINT procedure_length, SQLCHAR* column,
                              SQLSMALLINT column_length) {
  return procedure_columns(handle, catalog, catalog_length, schema, schema_length, procedure,
                           procedure_length, column, column_length);
}

SQLRETURN SQLProcedureColumnsW(SQLHSTMT handle, SQLWCHAR* catalog, SQLSMALLINT catalog_length,
                               SQLWCHAR* schema, SQLSMALLINT schema_length, SQLWCHAR* procedure,
                               SQLSMALLINT procedure_length, SQLWCHAR* column,
                               SQLSMALLINT column_length) {
  return procedure_columns(handle, catalog, catalog_length, schema, schema_length, procedure,
                           procedure_length, column, column_length);
}
