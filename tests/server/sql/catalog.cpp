#include "server/sql/catalog.hpp"

#include <fnmatch.h>

#include "server/sql/system.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

struct Listed {
  const char* type;  ///< At its largest.
  int code;
  int size;
  const char* create_parameters = nullptr;
};

/// In the order of sp_datatype_info.
constexpr Listed kTypes[] = {{"datetimeoffset", -155, 34, "scale"},
                             {"time", -154, 16, "scale"},
                             {"xml", -152, 0},
                             {"sql_variant", -150, 8000},
                             {"uniqueidentifier", -11, 36},
                             {"ntext", -10, 1'073'741'823},
                             {"nvarchar(4000)", -9, 4000, "max length"},
                             {"nchar(4000)", -8, 4000, "length"},
                             {"bit", -7, 1},
                             {"tinyint", -6, 3},
                             {"bigint", -5, 19},
                             {"image", -4, INT32_MAX},
                             {"varbinary(8000)", -3, 8000, "max length"},
                             {"binary(8000)", -2, 8000, "length"},
                             {"text", -1, INT32_MAX},
                             {"char(8000)", 1, 8000, "length"},
                             {"numeric(38,38)", 2, 38, "precision,scale"},
                             {"decimal(38,38)", 3, 38, "precision,scale"},
                             {"money", 3, 19},
                             {"smallmoney", 3, 10},
                             {"int", 4, 10},
                             {"smallint", 5, 5},
                             {"float", 6, 53},
                             {"real", 7, 24},
                             {"varchar(8000)", 12, 8000, "max length"},
                             {"date", 91, 10},
                             {"datetime2", 93, 27, "scale"},
                             {"datetime", 93, 23},
                             {"smalldatetime", 93, 16}};

Cell when(bool condition, const Cell& cell) {
  return condition ? cell : nullptr;
}

bool is_number(const Type& type) {
  return type.family() >= Family::Integer && type.family() <= Family::Decimal;
}

Cell scale_of(const Type& type) {
  const Family family = type.family();
  if (family == Family::Money) return 4;
  if (family == Family::DateTime) return type.length == 8 ? 3 : 0;
  const bool has_scale =
      family <= Family::DateTimeOffset && family != Family::Float && family != Family::Guid;
  return when(has_scale, static_cast<int>(type.scale));
}

Cell radix_of(const Type& type) {
  return when(is_number(type), type.family() == Family::Float ? 2 : 10);
}

/// ODBC 2 had other codes for dates.
int versioned(int code, std::int64_t odbc_version) {
  return code > 90 && odbc_version == 2 ? code - 82 : code;
}

const Value* find_argument(const std::vector<Value>& arguments, std::size_t position,
                           const char* name) {
  for (const Value& argument : arguments) {
    if (lower(argument.name) == name) return &argument;
  }
  return position < arguments.size() && arguments[position].name.empty() ? &arguments[position]
                                                                         : nullptr;
}

/// LIKE, with no argument or NULL matching all.
bool matches(const Value* pattern, const std::string& name) {
  if (pattern == nullptr || pattern->null) return true;
  std::string glob = lower(pattern->text());
  for (std::size_t i = 0; i < glob.size(); ++i) {
    if (i > 0 && (glob[i - 1] == '[' || glob[i - 1] == '\\')) continue;
    glob[i] = glob[i] == '%' ? '*' : glob[i] == '_' ? '?' : glob[i];
  }
  return fnmatch(glob.c_str(), lower(name).c_str(), 0) == 0;
}

Relation datatype_info(const std::vector<Value>& arguments) {
  Relation result{columns_of(
      "TYPE_NAME sysname;DATA_TYPE smallint;PRECISION int;LITERAL_PREFIX "
      "varchar(32);LITERAL_SUFFIX varchar(32);"
      "CREATE_PARAMS varchar(32);NULLABLE smallint;CASE_SENSITIVE smallint;SEARCHABLE smallint;"
      "UNSIGNED_ATTRIBUTE smallint;MONEY smallint;AUTO_INCREMENT smallint;LOCAL_TYPE_NAME sysname;"
      "MINIMUM_SCALE smallint;MAXIMUM_SCALE smallint;SQL_DATA_TYPE smallint;SQL_DATETIME_SUB "
      "smallint;"
      "NUM_PREC_RADIX int;INTERVAL_PRECISION smallint;USERTYPE smallint")};
  const Value* wanted = find_argument(arguments, 0, "@data_type");
  const Value* version = find_argument(arguments, 1, "@odbcver");
  for (const Listed& listed : kTypes) {
    const int code = versioned(listed.code, version != nullptr ? to_integer(*version) : 2);
    const std::int64_t filter = wanted != nullptr ? to_integer(*wanted) : 0;
    if (filter != 0 && filter != code && filter != listed.code) continue;
    const Type type = listed.type;
    const Family family = type.family();
    const bool quoted = family >= Family::Guid && family <= Family::WideChar;
    const Cell prefix = family == Family::Binary ? "0x"
                        : family == Family::Money
                            ? "$"
                            : when(quoted, family == Family::WideChar ? "N'" : "'");
    const bool sized = listed.create_parameters != nullptr;
    const int searchable = is_legacy_lob(type) || type.chunked()
                               ? is_string(type) && !type.chunked()
                           : quoted && family != Family::Guid ? 3
                                                              : 2;
    result.add({base_name(type),
                code,
                listed.size,
                prefix,
                when(quoted, "'"),
                sized ? Cell(listed.create_parameters) : nullptr,
                1,
                0,
                searchable,
                when(is_number(type), listed.code == -6),
                family == Family::Money,
                when(is_number(type), 0),
                base_name(type),
                sized && type.scale > 0 ? 0 : scale_of(type),
                scale_of(type),
                listed.code > 90 ? 9 : code,
                when(listed.code > 90, listed.code - 90),
                radix_of(type),
                nullptr,
                0});
  }
  return result;
}

Relation tables(const Scope& scope, const std::vector<Value>& arguments) {
  Relation result{
      columns_of("TABLE_QUALIFIER sysname;TABLE_OWNER sysname;TABLE_NAME sysname;"
                 "TABLE_TYPE varchar(32);REMARKS varchar(254)")};
  for (const std::string& table : user_tables(scope)) {
    if (matches(find_argument(arguments, 0, "@table_name"), table)) {
      result.add({scope.session.settings.database, "dbo", table, "TABLE"});
    }
  }
  return result;
}

Relation columns(const Scope& scope, const std::vector<Value>& arguments, bool of_type) {
  Relation result{columns_of(
      "TABLE_QUALIFIER sysname;TABLE_OWNER sysname;TABLE_NAME sysname;COLUMN_NAME "
      "sysname;DATA_TYPE smallint;"
      "TYPE_NAME sysname;PRECISION int;LENGTH int;SCALE smallint;RADIX smallint;NULLABLE smallint;"
      "REMARKS varchar(254);COLUMN_DEF nvarchar(4000);SQL_DATA_TYPE smallint;SQL_DATETIME_SUB "
      "smallint;"
      "CHAR_OCTET_LENGTH int;ORDINAL_POSITION int;IS_NULLABLE varchar(254);SS_IS_SPARSE smallint;"
      "SS_IS_COLUMN_SET smallint;SS_IS_COMPUTED smallint;SS_IS_IDENTITY "
      "smallint;SS_UDT_CATALOG_NAME sysname;"
      "SS_UDT_SCHEMA_NAME sysname;SS_UDT_ASSEMBLY_TYPE_NAME nvarchar(4000);"
      "SS_XML_SCHEMACOLLECTION_CATALOG_NAME sysname;SS_XML_SCHEMACOLLECTION_SCHEMA_NAME sysname;"
      "SS_XML_SCHEMACOLLECTION_NAME sysname;SS_DATA_TYPE tinyint")};
  const Value* pattern = find_argument(arguments, 0, "@table_name");
  for (const std::string& table :
       of_type&& pattern ? std::vector{pattern->text()} : user_tables(scope)) {
    if (!matches(pattern, table)) continue;
    int position = 0;
    for (const StoredColumn& column :
         columns_of_table(scope, table + (of_type ? kTypeSuffix : ""))) {
      ++position;
      if (!matches(find_argument(arguments, 3, "@column_name"), column.name)) continue;
      const Type& type = column.type;
      const auto [code, size] = odbc_type(type);
      const std::uint32_t length = type.chunked() ? 0 : type.length;
      result.add({scope.session.settings.database,
                  "dbo",
                  table,
                  column.name,
                  code,
                  base_name(type) + (column.identity() ? " identity" : ""),
                  size,
                  length,
                  scale_of(type),
                  radix_of(type),
                  column.nullable(),
                  nullptr,
                  nullptr,
                  code > 90 ? 9 : code,
                  when(code > 90, code - 90),
                  when(type.family() >= Family::Char, length),
                  position,
                  column.nullable() ? "YES" : "NO",
                  0,
                  0,
                  0,
                  column.identity()});
    }
  }
  return result;
}

Relation primary_keys(const Scope& scope, const std::vector<Value>& arguments) {
  Relation result{
      columns_of("TABLE_QUALIFIER sysname;TABLE_OWNER sysname;TABLE_NAME sysname;"
                 "COLUMN_NAME sysname;KEY_SEQ smallint;PK_NAME sysname")};
  const Value* name = find_argument(arguments, 0, "@table_name");
  const std::string table = name != nullptr ? name->text() : "";
  for (const StoredColumn& column : columns_of_table(scope, table)) {
    if (!column.key) continue;
    result.add({scope.session.settings.database, "dbo", table, column.name, result.rows.size() + 1,
                "PK_" + table});
  }
  return result;
}

}  // namespace

OdbcType odbc_type(const Type& type) {
  for (const Listed& listed : kTypes) {
    const Type largest = listed.type;
    if (base_name(largest) != base_name(type)) continue;
    if (type.chunked()) return {listed.code, 0};
    if (type.family() == Family::Decimal) return {listed.code, type.precision};
    if (framing(type) == Framing::Short) return {listed.code, type.length * listed.size / 8000};
    return {listed.code,
            listed.size - (largest.scale - type.scale) - (largest.scale > 0 && type.scale == 0)};
  }
  return {0, 0};
}

std::optional<Relation> catalog_procedure(const Scope& scope, const std::string& name,
                                          const std::vector<Value>& arguments) {
  if (name.starts_with("sp_datatype_info")) return datatype_info(arguments);
  if (name == "sp_tables") return tables(scope, arguments);
  if (name.starts_with("sp_columns")) return columns(scope, arguments, false);
  if (name.starts_with("sp_table_type_columns")) return columns(scope, arguments, true);
  if (name == "sp_pkeys") return primary_keys(scope, arguments);
  return std::nullopt;
}

}  // namespace tidepool::test::server
