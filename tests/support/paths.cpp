#include "support/paths.hpp"

#include <unistd.h>

#include <cstdlib>

namespace tidepool::test {
namespace {

std::string join(std::string folder, std::string_view relative) {
  if (!relative.empty()) folder.append("/").append(relative);
  return folder;
}

bool exists(const std::string& path) {
  return access(path.c_str(), F_OK) == 0;
}

}  // namespace

std::string source_path(std::string_view relative) {
  return join(TIDEPOOL_SOURCE_DIR, relative);
}

std::string build_path(std::string_view relative) {
  return join(TIDEPOOL_BUILD_DIR, relative);
}

std::optional<std::string> shared_path(std::string_view relative) {
  std::string path = join(source_path("../shared"), relative);
  if (!exists(path)) return std::nullopt;
  return path;
}

std::string microsoft_driver_path() {
  if (const char* chosen = std::getenv("TIDEPOOL_TEST_MICROSOFT_DRIVER")) return chosen;
  return source_path("build/peers/microsoft/lib/libmsodbcsql.so");
}

}  // namespace tidepool::test
