#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace tidepool::driver {

/// An open file under an exclusive `flock`, which ends with this object or with the process. The
/// child of a `fork` does not keep it. Calls throw `std::system_error`.
class LockedFile {
 public:
  /// A new file that only its owner can read.
  static std::unique_ptr<LockedFile> create(const std::string& path);
  /// Null if the file is locked by another, or no longer there.
  static std::unique_ptr<LockedFile> open(const std::string& path);

  LockedFile(const LockedFile&) = delete;
  LockedFile& operator=(const LockedFile&) = delete;
  ~LockedFile();

  std::string read() const;
  void write(std::size_t offset, std::string_view text) const;
  void truncate(std::size_t size) const;
  void sync() const;
  void remove() const;

 private:
  LockedFile(std::string path, int flags);
  bool lock(int operation) const;
  [[noreturn]] void fail(std::string_view action) const;

  std::string path_;
  int descriptor_ = -1;
};

/// Makes the folder's list of files durable.
void sync_folder(const std::string& path);
/// Makes the folder and those above it, durably and for the owner alone, where they are missing.
void make_private_folder(const std::string& path);

}  // namespace tidepool::driver
