#include "installer/cli/driver_library.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>

#include "installer/cli/subcommand.hpp"
#include "installer/registry/drivers.hpp"

namespace tidepool::installer {

std::string library_folder() {
  namespace fs = std::filesystem;
  const fs::path own = fs::read_symlink("/proc/self/exe").parent_path();
  const fs::path installed = (own / TIDEPOOL_BIN_TO_LIB).lexically_normal();
  for (const fs::path& folder : {own, installed}) {
    if (fs::exists(folder / kDriverFile)) return folder;
  }
  throw CommandError(ExitCode::Configuration,
                     fmt::format("{} is neither in {} nor in {}. Build or install it again.",
                                 kDriverFile, own.string(), installed.string()));
}

DriverLibrary::DriverLibrary() : DriverLibrary(library_folder() + "/" + kDriverFile) {}

DriverLibrary::DriverLibrary(const std::string& path)
    : path_(path), handle_(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (handle_ == nullptr) {
    throw CommandError(
        ExitCode::Configuration,
        fmt::format(
            "The driver cannot be loaded: {}.\nIf it has moved, run `tidepool install` again.",
            dlerror()));
  }
}

void* DriverLibrary::address_of(const char* name) const {
  if (void* address = dlsym(handle_, name)) return address;
  throw CommandError(
      ExitCode::Configuration,
      fmt::format("{} has no function {}: it is not Tidepool, or is older than this command.",
                  path_, name));
}

}  // namespace tidepool::installer
