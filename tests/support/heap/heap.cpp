#include "heap/heap.hpp"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

thread_local constinit tidepool::test::Heap tidepool::test::heap;

using tidepool::test::heap;

void* operator new(std::size_t size) {
  // Zeroed, so that a block does not show what an earlier owner left in it.
  void* block = std::calloc(1, size + 1);
  if (block == nullptr) throw std::bad_alloc();
  ++heap.allocations;
  heap.bytes += static_cast<std::int64_t>(malloc_usable_size(block));
  heap.peak = std::max(heap.peak, heap.bytes);
  return block;
}

void operator delete(void* block) noexcept {
  if (block == nullptr) return;
  const std::size_t size = malloc_usable_size(block);
  heap.bytes -= static_cast<std::int64_t>(size);
  if (!heap.secret.empty() &&
      memmem(block, size, heap.secret.data(), heap.secret.size()) != nullptr) {
    ++heap.secrets_left_behind;
  }
  std::free(block);
}

void* operator new[](std::size_t size) {
  return operator new(size);
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return operator new(size);
}
void operator delete(void* block, std::size_t /*size*/) noexcept {
  operator delete(block);
}
void operator delete[](void* block) noexcept {
  operator delete(block);
}
void operator delete[](void* block, std::size_t /*size*/) noexcept {
  operator delete(block);
}
