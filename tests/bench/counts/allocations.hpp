#pragma once

#include <cstdint>

namespace tidepool::bench {

/// How often this thread has called operator new, in the program or in the driver.
std::uint64_t allocations();

template <typename Work>
std::uint64_t allocations_of(Work work) {
  const std::uint64_t before = allocations();
  work();
  return allocations() - before;
}

}  // namespace tidepool::bench
