#include "installer/registry/data_sources.hpp"

#include <fmt/core.h>
#include <odbcinst.h>
#include <sqlext.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "installer/registry/drivers.hpp"

namespace tidepool::installer {
namespace {

bool is_reserved(std::string_view name) {
  return same_name(name, "ODBC") || same_name(name, "ODBC Data Sources");
}

void validate_name(const std::string& name) {
  if (SQLValidDSN(name.c_str()) == 0 || is_reserved(name)) {
    throw RegistryError(fmt::format(
        "A DSN's name has 1 to {} bytes, none of [ ] {{ }} ( ) , ; ? * = ! @ \\, and is "
        "not \"ODBC\" or \"ODBC Data Sources\".",
        SQL_MAX_DSN_LENGTH));
  }
}

void require_ours(const IniSection& section) {
  if (is_tidepool(section.value("Driver"))) return;
  throw RegistryError(
      fmt::format("The DSN \"{}\" belongs to another driver ({}). Add --force if it is to go.",
                  section.name, section.value("Driver")));
}

bool mentions(const std::string& text, const char* word) {
  return strcasestr(text.c_str(), word) != nullptr;
}

}  // namespace

std::vector<IniFile> data_source_files() {
  const IniFile user(IniFile::Kind::UserDataSources);
  const IniFile system(IniFile::Kind::SystemDataSources);
  if (user.path() == system.path()) return {user};
  return {user, system};
}

std::vector<DataSource> all_data_sources() {
  std::vector<DataSource> sources;
  for (const IniFile& file : data_source_files()) {
    const IniText text = file.read().repaired();
    for (const IniSection& section : text.sections()) {
      if (!is_reserved(section.name)) sources.push_back({file, section});
    }
  }
  return sources;
}

std::optional<DataSource> find_data_source(std::string_view name) {
  for (DataSource& source : all_data_sources()) {
    if (same_name(source.section.name, name)) return std::move(source);
  }
  return std::nullopt;
}

bool is_secret(const IniEntry& entry) {
  std::string key = entry.key;
  std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '\t'; });
  // A value can hold a secret too: "file:key.pem,password:...", or a whole connection string.
  return std::ranges::any_of(std::array{"pwd", "pass", "secret", "token"},
                             [&](const char* word) { return mentions(key, word); }) ||
         std::ranges::any_of(std::array{"pwd=", "password=", "password:"},
                             [&](const char* word) { return mentions(entry.value, word); });
}

bool add_data_source(const IniFile& file, const IniSection& section, bool force) {
  validate_name(section.name);
  return file.update(section.name, [&](std::optional<IniSection>& existing) {
    if (existing && !force) require_ours(*existing);
    section.validate();
    if (file.kind() == IniFile::Kind::UserDataSources &&
        std::ranges::any_of(section.entries, is_secret)) {
      file.make_private();
    }
    existing = section;
  });
}

bool remove_data_source(const IniFile& file, const std::string& name, bool force) {
  return file.update(name, [&](std::optional<IniSection>& existing) {
    if (existing && !force) require_ours(*existing);
    existing.reset();
  });
}

}  // namespace tidepool::installer
