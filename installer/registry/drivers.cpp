#include "installer/registry/drivers.hpp"

#include <fmt/core.h>

#include "installer/registry/ini_file.hpp"

namespace tidepool::installer {
namespace {

// Marks an entry as ours, and gives the version of its layout.
constexpr std::string_view kMarker = "TidepoolEntry";
constexpr std::string_view kLayoutVersion = "1";
constexpr std::string_view kReplacedPrefix = "Replaced.";

bool is_tidepool_library(std::string_view path) {
  return path.substr(path.rfind('/') + 1).starts_with(kDriverFile);
}

bool is_ours(const IniSection& entry) {
  return is_tidepool_library(library_of(entry));
}

void require_known_layout(const IniSection& entry) {
  const std::string version = entry.value(kMarker);
  if (version.empty() || version == kLayoutVersion) return;
  throw RegistryError(fmt::format(
      "The entry \"{}\" was written by a newer Tidepool. Use that version's command.", entry.name));
}

void validate_name(const std::string& name) {
  if (same_name(name, "ODBC") || same_name(name, "ODBC Drivers")) {
    throw RegistryError(fmt::format("The name \"{}\" is unixODBC's own. Choose another.", name));
  }
  if (name.find_first_of("{};=") != std::string::npos) {
    throw RegistryError("A driver's name cannot hold any of { } ; =");
  }
}

}  // namespace

std::optional<IniSection> find_driver(std::string_view name) {
  for (const auto kind : {IniFile::Kind::Drivers, IniFile::Kind::UserDrivers}) {
    const IniFile file(kind);
    if (kind == IniFile::Kind::UserDrivers && file.fault()) break;
    const IniText text = file.read().repaired();
    if (const IniSection* entry = text.find(name)) return *entry;
  }
  return std::nullopt;
}

std::string library_of(const IniSection& entry) {
  const std::string for_64_bits = entry.value("Driver64");
  return for_64_bits.empty() ? entry.value("Driver") : for_64_bits;
}

bool is_tidepool(std::string_view driver) {
  const std::optional<IniSection> entry = find_driver(driver);
  return entry ? is_ours(*entry) : same_name(driver, kDriverName) || is_tidepool_library(driver);
}

std::vector<std::string> registered_names() {
  std::vector<std::string> names;
  const IniText text = IniFile(IniFile::Kind::Drivers).read().repaired();
  for (const IniSection& entry : text.sections()) {
    if (is_ours(entry)) names.push_back(entry.name);
  }
  return names;
}

void apply_manager_settings(IniSection& entry) {
  // With a lock in the manager, a connect that waits for the pool would block the disconnect that
  // it waits for.
  entry.set("Threading", "0");
  // Where the manager's own pool is on, it must not lend a connection that we have not cleaned.
  entry.set("CPTimeout", "-1");
  entry.set("DontDLClose", "1");
}

Registration register_driver(const std::string& name, const std::string& folder, bool force) {
  validate_name(name);
  Registration outcome = Registration::Added;
  const bool changed = IniFile(IniFile::Kind::Drivers).update(name, [&](auto& entry) {
    if (!entry) {
      entry = IniSection{name};
    } else if (is_ours(*entry)) {
      require_known_layout(*entry);
      outcome = Registration::Updated;
    } else if (force) {
      for (IniEntry& kept : entry->entries) kept.key.insert(0, kReplacedPrefix);
      outcome = Registration::Replaced;
    } else {
      throw RegistryError(
          fmt::format("\"{}\" is the entry of another driver ({}). Add --force to replace it; "
                      "`tidepool uninstall` will put it back.",
                      name, library_of(*entry)));
    }
    entry->set("Description", "Tidepool, the ODBC driver for SQL Server with a connection pool");
    entry->set("Driver", folder + "/" + kDriverFile);
    entry->erase("Driver64");
    entry->set("Setup", folder + "/" + kSetupFile);
    apply_manager_settings(*entry);
    entry->set(kMarker, kLayoutVersion);
  });
  return changed ? outcome : Registration::Unchanged;
}

Removal unregister_driver(const std::string& name) {
  Removal outcome = Removal::Absent;
  IniFile(IniFile::Kind::Drivers).update(name, [&](std::optional<IniSection>& entry) {
    if (!entry) return;
    if (!is_ours(*entry)) {
      throw RegistryError(fmt::format("\"{}\" is the entry of another driver ({}), so it stays.",
                                      name, library_of(*entry)));
    }
    require_known_layout(*entry);
    std::erase_if(entry->entries, [](auto& own) { return !own.key.starts_with(kReplacedPrefix); });
    for (IniEntry& kept : entry->entries) kept.key.erase(0, kReplacedPrefix.size());
    if (entry->entries.empty()) entry.reset();
    outcome = entry ? Removal::Restored : Removal::Removed;
  });
  return outcome;
}

}  // namespace tidepool::installer
