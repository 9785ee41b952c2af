#pragma once

#include <cstdint>
#include <string_view>

namespace tidepool::test {

/// What operator new and delete have seen, in the program or in a driver that it links.
struct Heap {
  std::int64_t allocations = 0;
  std::int64_t bytes = 0;
  std::int64_t peak = 0;
  /// Looked for in each block that is freed.
  std::string_view secret;
  int secrets_left_behind = 0;
};

/// Of this thread only: a test server has threads of its own.
extern thread_local constinit Heap heap;

template <typename Work>
std::int64_t allocations_of(Work work) {
  const std::int64_t before = heap.allocations;
  work();
  return heap.allocations - before;
}

/// How many blocks that `work` frees still hold `secret`.
template <typename Work>
int copies_left_by(std::string_view secret, Work work) {
  heap.secret = secret;
  heap.secrets_left_behind = 0;
  work();
  heap.secret = {};
  return heap.secrets_left_behind;
}

}  // namespace tidepool::test
