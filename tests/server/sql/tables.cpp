#include "server/sql/tables.hpp"

#include <fmt/core.h>

#include "server/sql/translator.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

[[noreturn]] void fail_duplicate(const std::string& name) {
  throw SqlError(2714, fmt::format("There is already an object named '{}' in the database.", name));
}

class TableBuilder {
 public:
  TableBuilder(const Scope& scope, std::string stored)
      : scope_(scope), stored_(std::move(stored)) {}

  void add(Tokens definition) {
    Cursor in(definition);
    if (in.peek().is("constraint primary unique foreign check")) {
      constraints_ += ", " + options(in);
      return;
    }
    const std::string name = Storage::quote(in.next(Token::Name).text);
    const std::size_t size = in.peek(1).kind == Token::Group;
    Type type = in.type_name();
    if (size == 0 && type.length <= 60 && (is_string(type) || type.family() == Family::Binary) &&
        !in.peek(-1).is("timestamp rowversion")) {
      type.length /= 30;  // The default length is 1 here, and 30 in a CAST.
    }
    add(name, type, options(in));
  }

  void add(const std::string& name, const Type& type, const std::string& options) {
    const char* comma = columns_.empty() ? "" : ", ";
    columns_ += fmt::format("{}{} {} {}", comma, name, Storage::declaration(type), options);
    const std::string stored = fmt::format("tsql_store({}, '{}')", name, type.sql());
    coercions_ +=
        fmt::format("{}{} = {}", comma, name, type.family() == Family::Variant ? name : stored);
  }

  void create(const Token& name) {
    Storage& storage = scope_.instance.storage;
    if (!storage.columns(stored_).empty()) fail_duplicate(name.text);
    const std::string database = stored_.substr(0, stored_.find('.') + 1);
    for (const std::string& constraint : constraint_names_) {
      const Query taken{"SELECT 1 FROM constraint_names WHERE name = ?1",
                        {name_value(database + constraint)}};
      if (!storage.run(taken).relation.rows.empty()) fail_duplicate(constraint);
    }
    const std::string table = Storage::quote(stored_);
    storage.run({fmt::format("CREATE TABLE {} ({}{})", table, columns_, constraints_)});
    storage.restart_identity(lower(stored_));
    // SQLite stores what it is given; these make each value fit its column, or fail the statement.
    for (const char* event : {"INSERT", "UPDATE"}) {
      storage.run({fmt::format(
          "CREATE TRIGGER {} AFTER {} ON {} BEGIN UPDATE {} SET {} WHERE rowid = new.rowid; END",
          Storage::quote(stored_ + event), event, table, table, coercions_)});
    }
    for (const std::string& constraint : constraint_names_) {
      storage.run({fmt::format("INSERT INTO constraint_names VALUES (?1, {})",
                               Storage::quote(lower(stored_), '\'')),
                   {name_value(database + constraint)}});
    }
    if (name.text.starts_with('#')) scope_.session.temporary_tables.insert(lower(stored_));
  }

 private:
  std::string options(Cursor& in) {
    std::string sql;
    const bool of_column = in.peek(-1).kind != Token::End;
    while (!in.at_end()) {
      if (in.accept("constraint")) {
        constraint_names_.push_back(in.next(Token::Name).text);
      } else if (in.accept("identity")) {
        const std::string steps =
            in.peek().kind == Token::Group ? render({&in.next(), 1}) : "(1, 1)";
        sql += fmt::format("NOT NULL DEFAULT (tsql_identity({}, {}) ",
                           Storage::quote(lower(stored_), '\''), steps.substr(1));
      } else if (in.accept("default")) {
        sql +=
            in.accept("null")
                ? ""
                : "DEFAULT (" + render(in.until("not null constraint primary unique check")) + ") ";
      } else if (in.accept("references")) {
        sql += "REFERENCES " +
               Storage::quote(scope_.instance.stored_name(scope_.session, in.next(Token::Name)));
      } else if (in.accept("collate") || (of_column && in.accept("foreign"))) {
        in.next();
      } else if (!in.accept("clustered nonclustered")) {
        if (of_column && in.peek().is("primary")) sql += "NOT NULL ";
        sql += render({&in.next(), 1});
      }
    }
    return sql;
  }

  std::string render(Tokens tokens) const { return Translator(scope_).expression(tokens); }

  const Scope& scope_;
  std::string stored_;
  std::string columns_, constraints_, coercions_;
  std::vector<std::string> constraint_names_;
};

void build(const Scope& scope, const Token& name, const char* suffix, Tokens definitions) {
  TableBuilder builder(scope, scope.instance.stored_name(scope.session, name) + suffix);
  for (const Tokens definition : split(definitions)) builder.add(definition);
  builder.create(name);
}

}  // namespace

void create_table(const Scope& scope, const Token& name, Tokens definitions) {
  build(scope, name, "", definitions);
}

void create_table_type(const Scope& scope, const Token& name, Tokens definitions) {
  build(scope, name, kTypeSuffix, definitions);
}

void create_table_like(const Scope& scope, const Token& name, const std::vector<Column>& columns) {
  TableBuilder builder(scope, scope.instance.stored_name(scope.session, name));
  for (const Column& column : columns) builder.add(Storage::quote(column.name), column.type, "");
  builder.create(name);
}

void create_index(const Scope& scope, Cursor& in) {
  const char* unique = in.accept("unique") ? "UNIQUE" : "";
  in.accept("clustered nonclustered");
  in.expect("index");
  const std::string index = in.next(Token::Name).text;
  in.expect("on");
  const std::string table = scope.instance.stored_name(scope.session, in.next(Token::Name));
  scope.instance.storage.run(
      {fmt::format("CREATE {} INDEX {} ON {} {}", unique, Storage::quote(table + " " + index),
                   Storage::quote(table), Translator(scope).expression(in.rest()))});
}

void drop_table(const Scope& scope, const std::string& stored) {
  scope.instance.storage.drop(stored);
  if (!scope.session.transaction) scope.session.temporary_tables.erase(lower(stored));
}

void drop_temporary_tables(Instance& instance, Session& session,
                           const std::set<std::string>& kept) {
  std::erase_if(session.temporary_tables, [&](const std::string& table) {
    if (kept.contains(table)) return false;
    instance.storage.discard(table);
    if (!session.transaction) return true;
    for (Transaction::Change& change : session.transaction->changes) {
      // Blanked, not removed, so that savepoints keep their places.
      if (lower(change.query.sql).find(table) != std::string::npos) change = {{"SELECT 1"}, {}};
    }
    return true;
  });
}

}  // namespace tidepool::test::server
