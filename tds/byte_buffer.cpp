#include "tds/byte_buffer.hpp"

#include <algorithm>
#include <cstring>

namespace tidepool::tds {

void ByteBuffer::append(ByteView bytes) {
  if (bytes.empty()) return;
  if (empty()) clear();
  std::memcpy(reserve(bytes.size()), bytes.data(), bytes.size());
  advance(bytes.size());
}

void ByteBuffer::make_room(std::size_t size) {
  const std::size_t held = this->size();
  // Sliding a buffer that is over half full would cost more than linear time in all.
  if (held <= capacity() / 2 && size <= capacity() - held) {
    std::memmove(memory_, begin_, held);
  } else {
    const std::size_t larger = std::max({kSmall, capacity() * 2, held + size});
    auto* memory = new std::uint8_t[larger];
    if (held > 0) std::memcpy(memory, begin_, held);
    delete[] memory_;
    memory_ = memory;
    limit_ = memory + larger;
  }
  begin_ = memory_;
  end_ = memory_ + held;
}

void ByteBuffer::shrink(std::size_t keep) {
  if (!empty() || capacity() <= keep) return;
  delete[] memory_;
  memory_ = begin_ = end_ = limit_ = nullptr;
}

void ByteBuffer::wipe() {
  if (memory_ != nullptr) explicit_bzero(memory_, capacity());
  clear();
}

}  // namespace tidepool::tds
