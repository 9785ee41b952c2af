#include "support/memory.hpp"

#include <malloc.h>

#include "support/files.hpp"

namespace tidepool::test {

std::size_t heap_in_use() {
  const auto usage = mallinfo2();
  return usage.uordblks + usage.hblkhd;  // Large blocks are mapped, and counted apart.
}

long status_kilobytes(const std::string& field) {
  const std::string status = read_file("/proc/self/status");
  return std::stol(status.substr(status.find(field) + field.size()));
}

}  // namespace tidepool::test
