#include "server/net/scratch_folder.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace tidepool::test::server {

ScratchFolder::ScratchFolder()
    : path_(std::filesystem::temp_directory_path() / "tidepool-server-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), path_);
  }
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::write(const std::string& name, std::string_view content) const {
  std::ofstream file(path(name), std::ios::binary);
  if (!(file << content << std::flush)) throw std::runtime_error("cannot write " + path(name));
  return path(name);
}

}  // namespace tidepool::test::server
