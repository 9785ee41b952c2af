// The interpreter's CREATE, ALTER, DROP and TRUNCATE.

#include <fmt/core.h>

#include "server/sql/interpreter.hpp"
#include "server/sql/tables.hpp"
#include "server/wire/bytes.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {

void Interpreter::create(Cursor& in) {
  const bool alters = in.peek(-1).is("alter") || (in.accept("or") && in.accept("alter"));
  if (in.accept("login")) {
    define_login(in);
  } else if (in.accept("proc procedure")) {
    const Token& name = in.next(Token::Name);
    const std::string stored = lower(instance_.stored_name(session_, name));
    if (!alters && instance_.procedures.contains(stored)) {
      throw SqlError(
          2714, fmt::format("There is already an object named '{}' in the database.", name.text));
    }
    const Tokens definition = in.rest();
    instance_.procedures[stored] =
        std::make_shared<std::vector<Token>>(definition.begin(), definition.end());
  } else if (alters) {
    fail_syntax(in.peek());
  } else if (in.accept("database")) {
    const std::string& name = in.next(Token::Name).text;
    if (instance_.find_database(name)) {
      throw SqlError(
          1801,
          fmt::format("Database '{}' already exists. Choose a different database name.", name));
    }
    instance_.databases.push_back(name);
  } else if (in.accept("table type")) {
    const bool is_type = in.peek(-1).is("type");
    const Token& name = in.next(Token::Name);
    if (is_type && in.accept("as")) in.expect("table");
    touch_data();
    (is_type ? create_table_type : create_table)(scope(), name, in.next(Token::Group).inner);
  } else if (in.accept("application user")) {
    // Nothing here checks permissions, so a role or a user needs no record.
  } else {
    touch_data();
    create_index(scope(), in);
  }
  complete(command::kCreate);
}

void Interpreter::define_login(Cursor& in) {
  const std::string& name = in.next(Token::Name).text;
  for (const char* word : {"with", "password", "="}) in.expect(word);
  const std::string& password = in.next().text;
  instance_.accounts[lower(name)] = {name, password, in.accept("must_change")};
}

void Interpreter::drop(Cursor& in) {
  const bool truncates = in.peek(-1).is("truncate");
  in.expect("table type proc procedure database login");
  const Token& kind = in.peek(-1);
  const bool must_exist = !(in.accept("if") && in.accept("exists"));
  for (const Tokens part : split(in.rest())) {
    const Token& name = Cursor(part).next(Token::Name);
    const std::string stored =
        instance_.stored_name(session_, name) + (kind.is("type") ? kTypeSuffix : "");
    bool existed = false;
    if (kind.is("login")) {
      existed = instance_.accounts.erase(lower(name.text)) > 0;
    } else if (kind.is("proc procedure")) {
      existed = instance_.procedures.erase(lower(stored)) > 0;
    } else if (kind.is("database")) {
      existed = instance_.find_database(name.text).has_value();
      if (existed) drop_database(*instance_.find_database(name.text));
    } else {
      touch_data();
      existed = !instance_.storage.columns(stored).empty();
      if (existed && truncates) instance_.storage.run({"DELETE FROM " + Storage::quote(stored)});
      if (existed && !truncates) drop_table(scope(), stored);
      if (truncates) instance_.storage.restart_identity(lower(stored));
    }
    if (!existed && must_exist) {
      throw SqlError(
          3701,
          fmt::format("Cannot drop the {} '{}', because it does not exist or you do not have "
                      "permission.",
                      kind.key, name.written()),
          11, 5);
    }
  }
  complete(command::kDrop);
}

void Interpreter::drop_database(const std::string& name) {
  for (const auto& [spid, session] : instance_.sessions) {
    if (session->settings.database == name) {
      throw SqlError(
          3702, fmt::format("Cannot drop database \"{}\" because it is currently in use.", name));
    }
  }
  instance_.storage.enter(nullptr);
  for (const std::string& table : instance_.storage.tables(name + "."))
    instance_.storage.discard(table);
  std::erase_if(instance_.procedures,
                [&](const auto& entry) { return entry.first.starts_with(lower(name) + "."); });
  std::erase(instance_.databases, name);
}

}  // namespace tidepool::test::server
