#pragma once

// Data source names (DSNs) in the user's and the system's odbc.ini.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "installer/registry/ini_file.hpp"

namespace tidepool::installer {

struct DataSource {
  IniFile file;
  IniSection section;
};

/// The user's, then the system's: the order in which unixODBC searches.
std::vector<IniFile> data_source_files();

/// Of every driver, in the order of the search. A file that unixODBC cannot read is read as
/// `tidepool repair` would leave it.
std::vector<DataSource> all_data_sources();
std::optional<DataSource> find_data_source(std::string_view name);

/// Whether the value of a keyword, of any driver, must not be shown.
bool is_secret(const IniEntry& entry);

/// Writes the DSN in place of any of that name; another driver's only with `force`. A user's file
/// that is to hold a secret becomes private first. Returns false if nothing had to change.
bool add_data_source(const IniFile& file, const IniSection& section, bool force);

/// Returns false if there was none. Another driver's DSN goes only with `force`.
bool remove_data_source(const IniFile& file, const std::string& name, bool force);

}  // namespace tidepool::installer
