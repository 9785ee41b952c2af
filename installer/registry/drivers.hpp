#pragma once

// Tidepool's entries in odbcinst.ini.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "installer/registry/ini_text.hpp"

namespace tidepool::installer {

/// Django takes a driver for SQL Server's only if its name has this form.
constexpr const char* kDriverName = "ODBC Driver Tidepool for SQL Server";
constexpr const char* kDriverFile = "libtidepool.so";
constexpr const char* kSetupFile = "libtidepool_setup.so";

/// The entry that unixODBC would use: the system's, or else the one in ~/.odbcinst.ini.
std::optional<IniSection> find_driver(std::string_view name);

/// The library that an entry names.
std::string library_of(const IniSection& entry);

/// Whether a Driver= value, which is an entry's name or a library's path, leads to Tidepool.
bool is_tidepool(std::string_view driver);

/// The names under which Tidepool is registered.
std::vector<std::string> registered_names();

/// Sets what the driver manager must know for the pool to work.
void apply_manager_settings(IniSection& entry);

enum class Registration { Added, Updated, Unchanged, Replaced };

/// Registers the libraries in `folder`. Another driver's entry is replaced only with `force`, and
/// is then kept inside ours.
Registration register_driver(const std::string& name, const std::string& folder, bool force);

enum class Removal { Removed, Restored, Absent };

/// Removes the entry, or puts back the one that it replaced. Throws if it is another driver's.
Removal unregister_driver(const std::string& name);

}  // namespace tidepool::installer
