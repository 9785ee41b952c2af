#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "installer/registry/ini_text.hpp"

namespace tidepool::installer {

/// One of unixODBC's files, wherever ODBCSYSINI, ODBCINSTINI and ODBCINI put it.
class IniFile {
 public:
  enum class Kind { Drivers, UserDrivers, SystemDataSources, UserDataSources };

  explicit IniFile(Kind kind);

  Kind kind() const { return kind_; }
  const std::string& path() const { return path_; }

  /// The text as it is; empty if there is no file.
  IniText read() const;

  /// Why unixODBC cannot read the file, with the cure.
  std::optional<std::string> fault() const;

  /// Gets the section as it is, if there is one, and leaves it as it should be.
  using Change = std::function<void(std::optional<IniSection>&)>;

  /// Changes one section under a lock and keeps all other lines. A file that unixODBC could not
  /// read is repaired on the way. Returns false if the section was as wanted already. On failure
  /// the file stays as it was.
  bool update(std::string_view name, const Change& change) const;

  /// Rewrites the file so that unixODBC can read it. Returns false if it could already.
  bool repair() const;

  /// Takes all access from the group and others, creating the file if need be.
  void make_private() const;
  bool others_can_read() const;

 private:
  void write_section(const std::string& name, const std::optional<IniSection>& section) const;

  Kind kind_;
  std::string path_;
};

}  // namespace tidepool::installer
