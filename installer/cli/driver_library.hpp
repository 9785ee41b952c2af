#pragma once

#include <string>

namespace tidepool::installer {

/// The folder of the libraries that were built or installed with this command.
std::string library_folder();

/// A loaded libtidepool.so, for the functions of <tidepool.h>. It stays loaded.
class DriverLibrary {
 public:
  /// The one that belongs to this command.
  DriverLibrary();
  explicit DriverLibrary(const std::string& path);

  const std::string& path() const { return path_; }

  /// As in `function<decltype(tidepool_check)>("tidepool_check")`. Throws if there is none.
  template <class Function>
  Function* function(const char* name) const {
    return reinterpret_cast<Function*>(address_of(name));
  }

 private:
  void* address_of(const char* name) const;

  std::string path_;
  void* handle_;
};

}  // namespace tidepool::installer
