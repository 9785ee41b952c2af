#include "server/sql/state.hpp"

#include "server/wire/bytes.hpp"

namespace tidepool::test::server {

std::string Settings::option(const std::string& name) const {
  const auto found = options.find(name);
  return found == options.end() ? "" : found->second;
}

std::optional<std::string> Instance::find_database(const std::string& name) const {
  for (const std::string& database : databases) {
    if (lower(database) == lower(name)) return database;
  }
  return std::nullopt;
}

std::string Instance::stored_name(const Session& session, const Token& name) const {
  if (name.text.starts_with("##")) return "tempdb." + name.text;
  if (name.text.starts_with("#"))
    return "tempdb." + name.text + " " + std::to_string(session.spid) + ";";
  // There is one schema, whatever it is called.
  const std::string& database =
      name.qualifiers.size() > 1 ? name.qualifiers[0] : session.settings.database;
  return lower(database) + "." + name.text;
}

}  // namespace tidepool::test::server
