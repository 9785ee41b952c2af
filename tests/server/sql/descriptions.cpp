// sp_describe_first_result_set and sp_describe_undeclared_parameters.

#include <algorithm>

#include "server/sql/catalog.hpp"
#include "server/sql/translator.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

/// The columns that both procedures have: system type id and name, length, precision and scale.
void add_type(std::vector<Cell>& row, const Type& type) {
  const Family family = type.family();
  const bool string = family >= Family::Char;
  const int scale = family == Family::Money                          ? 4
                    : family == Family::DateTime && type.length == 8 ? 3
                                                                     : type.scale;
  const int length = type.chunked() ? -1 : is_legacy_lob(type) ? 16 : static_cast<int>(type.length);
  row.insert(row.end(), {family == Family::Bit     ? 104
                         : family == Family::Table ? 243
                                                   : int{type.fixed().id},
                         type.sql(), length,
                         string || family == Family::Guid ? 0 : odbc_type(type).size, scale});
}

void pad(std::vector<Cell>& row, std::size_t size) {
  row.resize(size, nullptr);
}

/// Finds each undeclared parameter's type from what stands next to it.
class Deducer {
 public:
  explicit Deducer(const Scope& scope) : scope_(scope) {}

  struct Found {
    Token name;
    Type type;
  };

  void declared(const std::string& name) { declared_.insert(lower(name)); }

  std::vector<Found> deduce(Tokens tokens) {
    collect_tables(tokens);
    walk(tokens);
    return found_;
  }

 private:
  void collect_tables(Tokens tokens) {
    for (Cursor in(tokens); !in.at_end(); collect_tables(in.next().inner)) {
      if (in.peek(-1).is("declare")) declared(in.peek().text);
      if (!in.peek(-1).is("from join into update insert") || in.peek().kind != Token::Name)
        continue;
      const auto columns =
          scope_.instance.storage.columns(scope_.instance.stored_name(scope_.session, in.peek()));
      if (columns.empty() && in.peek(-1).is("into update")) {
        throw SqlError(208, "Invalid object name '" + in.peek().written() + "'.");
      }
      for (const StoredColumn& column : columns) {
        columns_.try_emplace(lower(column.name), column.type);
        if (!column.identity() && in.peek(-1).is("into insert")) targets_.push_back(column.type);
      }
    }
  }

  std::optional<Type> type_of(const Token& token) const {
    if (token.is_literal())
      return is_string(token.value().type) ? Type("nvarchar(4000)") : token.value().type;
    const auto found = columns_.find(lower(token.text));
    return token.kind != Token::Name || found == columns_.end() ? std::nullopt
                                                                : std::optional(found->second);
  }

  void note(const Token& token, const std::optional<Type>& type) {
    if (token.kind != Token::Variable || token.key.starts_with("@@")) return;
    if (declared_.insert(token.key).second) found_.push_back({token, type.value_or(Type())});
  }

  void note_in_order(Tokens list, const std::vector<Type>& types) {
    const std::vector<Tokens> parts = split(list);
    for (std::size_t i = 0; i < std::min(parts.size(), types.size()); ++i)
      note(Cursor(parts[i]).peek(), types[i]);
  }

  void note_call(Cursor in) {
    if (in.peek(1).is("=")) note(in.next(), {}), in.next();
    const auto procedure = scope_.instance.procedures.find(
        lower(scope_.instance.stored_name(scope_.session, in.next())));
    if (procedure == scope_.instance.procedures.end()) return;
    std::vector<Type> types;
    for (const Declaration& parameter :
         parse_declarations(split_procedure(*procedure->second).first)) {
      types.push_back(parameter.type);
    }
    note_in_order(in.rest(), types);
  }

  void walk(Tokens tokens, const std::optional<Type>& expected = {}) {
    constexpr std::string_view kComparisons = "= < > <= >= <> != like between + - * /";
    bool in_values = false;
    for (Cursor in(tokens); !in.at_end();) {
      const Token& token = in.next();
      in_values = token.is("values") || (in_values && token.is("( ,"));
      if (token.is("exec execute")) note_call(in);
      if (token.kind == Token::Group && in.peek(-3).is("into insert")) {
        targets_.clear();
        for (const Tokens column : split(token.inner))
          targets_.push_back(type_of(Cursor(column).peek()).value_or(Type()));
      }
      if (in_values) note_in_order(token.inner, targets_);
      if (token.kind == Token::Group && in.peek(-2).is("cast convert")) {
        walk(token.inner, parse_cast(in.peek(-2), token.inner).first);
      }
      walk(token.inner, in.peek(-2).is("in") ? type_of(in.peek(-3)) : std::nullopt);
      std::optional<Type> type = in.peek(-2).is(kComparisons) ? type_of(in.peek(-3)) : std::nullopt;
      if (!type && in.peek().is(kComparisons)) type = type_of(in.peek(1));
      note(token, type ? type : expected);
    }
  }

  const Scope& scope_;
  std::set<std::string> declared_;
  std::map<std::string, Type> columns_;
  std::vector<Type> targets_;  ///< Of the columns that an INSERT fills.
  std::vector<Found> found_;
};

}  // namespace

std::pair<Tokens, Tokens> split_procedure(Tokens definition) {
  std::size_t as = 0;
  while (as < definition.size() &&
         !(definition[as].is("as") && (as == 0 || definition[as - 1].kind != Token::Variable)))
    ++as;
  if (as == definition.size()) fail_syntax({.text = "procedure"});
  const bool in_parentheses = definition[0].kind == Token::Group;
  return {in_parentheses ? Tokens(definition[0].inner) : definition.first(as),
          definition.subspan(as + 1)};
}

Relation describe_columns(const std::vector<Column>& columns) {
  Relation result{columns_of(
      "is_hidden bit;column_ordinal int;name sysname;is_nullable bit;system_type_id "
      "int;system_type_name nvarchar(256);"
      "max_length smallint;precision tinyint;scale tinyint;collation_name sysname;user_type_id int;"
      "user_type_database sysname;user_type_schema sysname;user_type_name sysname;"
      "assembly_qualified_type_name nvarchar(4000);xml_collection_id int;xml_collection_database "
      "sysname;"
      "xml_collection_schema sysname;xml_collection_name sysname;is_xml_document "
      "bit;is_case_sensitive bit;"
      "is_fixed_length_clr_type bit;source_server sysname;source_database sysname;source_schema "
      "sysname;"
      "source_table sysname;source_column sysname;is_identity_column bit;is_part_of_unique_key "
      "bit;is_updateable bit;"
      "is_computed_column bit;is_sparse_column_set bit;ordinal_in_order_by_list smallint;"
      "order_by_is_descending smallint;order_by_list_length smallint;tds_type_id int;tds_length "
      "int;"
      "tds_collation_id int;tds_collation_sort_id tinyint")};
  for (const Column& column : columns) {
    const Type& type = column.type;
    std::vector<Cell> row = {0, result.rows.size() + 1,
                             column.name.empty() ? Cell(nullptr) : column.name, column.flags & 1};
    add_type(row, type);
    if (!type.collation.empty()) row.emplace_back("SQL_Latin1_General_CP1_CI_AS");
    pad(row, 19);
    row.insert(row.end(), {0, 0, 0});
    pad(row, 27);
    const bool computed = (column.flags & 0x20) != 0;
    row.insert(row.end(), {(column.flags & 0x10) != 0, nullptr, !computed, computed, 0, nullptr,
                           nullptr, nullptr, int{type.id}, type.length});
    if (!type.collation.empty()) {
      row.insert(row.end(), {little_endian(type.collation.substr(0, 4)), type.collation[4] & 0xFF});
    }
    result.add(row);
  }
  return result;
}

Relation describe_parameters(const Scope& scope, const std::string& sql,
                             const std::string& declarations) {
  Relation result{columns_of(
      "parameter_ordinal int;name sysname;suggested_system_type_id int;suggested_system_type_name "
      "nvarchar(256);"
      "suggested_max_length smallint;suggested_precision tinyint;suggested_scale "
      "tinyint;suggested_user_type_id int;"
      "suggested_user_type_database sysname;suggested_user_type_schema "
      "sysname;suggested_user_type_name sysname;"
      "suggested_assembly_qualified_type_name nvarchar(4000);suggested_xml_collection_id int;"
      "suggested_xml_collection_database sysname;suggested_xml_collection_schema sysname;"
      "suggested_xml_collection_name sysname;suggested_is_xml_document "
      "bit;suggested_is_case_sensitive bit;"
      "suggested_is_fixed_length_clr_type bit;suggested_is_input bit;suggested_is_output bit;"
      "formal_parameter_name sysname;suggested_tds_type_id int;suggested_tds_length int")};
  scope.instance.storage.enter(scope.session.transaction);
  Deducer deducer(scope);
  const std::vector<Token> declared = tokenize(declarations);
  for (const Declaration& declaration : parse_declarations(declared))
    deducer.declared(declaration.name);
  for (const auto& [name, type] : deducer.deduce(tokenize(sql))) {
    std::vector<Cell> row = {result.rows.size() + 1, name.text};
    add_type(row, type);
    if (type.family() == Family::Table)
      row.insert(row.end(), {257, scope.session.settings.database, "dbo", type.name});
    pad(row, 16);
    row.insert(row.end(), {0, 0, 0, 1, 0, nullptr, int{type.id}, type.length});
    result.add(row);
  }
  return result;
}

}  // namespace tidepool::test::server
