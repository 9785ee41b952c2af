#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>

namespace tidepool::test {

std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view content);
bool file_exists(const std::string& path);

/// A new private folder, removed with its content by the process that made it (not by a fork).
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::string& path() const { return path_; }
  std::string path(std::string_view name) const { return path_ + "/" + std::string(name); }

  /// Writes a file in the folder and returns its path.
  std::string write(std::string_view name, std::string_view content) const;
  std::string read(std::string_view name) const { return read_file(path(name)); }

 private:
  std::string path_;
  pid_t creator_;
};

}  // namespace tidepool::test
