#pragma once

#include <cstddef>
#include <cstdint>

#include "tds/bytes.hpp"

namespace tidepool::tds {

/// A queue of bytes in one piece of memory. Only `reserve`, `append` and `shrink` move or overwrite
/// what it holds, so bytes that were consumed stay readable until then.
class ByteBuffer {
 public:
  /// The first allocation, and what `shrink` leaves alone.
  static constexpr std::size_t kSmall = 8192;

  ByteBuffer() = default;
  ByteBuffer(const ByteBuffer&) = delete;
  ByteBuffer& operator=(const ByteBuffer&) = delete;
  ~ByteBuffer() { delete[] memory_; }

  std::uint8_t* data() const { return begin_; }
  std::uint8_t* end() const { return end_; }
  std::size_t size() const { return static_cast<std::size_t>(end_ - begin_); }
  bool empty() const { return begin_ == end_; }
  ByteView view() const { return {begin_, size()}; }
  std::size_t capacity() const { return static_cast<std::size_t>(limit_ - memory_); }

  /// Room for `size` more bytes. `advance` keeps what was used of it.
  std::uint8_t* reserve(std::size_t size) {
    if (static_cast<std::size_t>(limit_ - end_) < size) make_room(size);
    return end_;
  }
  void advance(std::size_t size) { end_ += size; }
  void append(ByteView bytes);
  void consume(std::size_t size) { begin_ += size; }
  void truncate(std::size_t size) { end_ = begin_ + size; }
  void clear() { begin_ = end_ = memory_; }

  /// Frees the memory of an empty buffer if there is more of it than `keep`.
  void shrink(std::size_t keep = kSmall);
  /// Empties the buffer and zeroes all of its memory.
  void wipe();

 private:
  void make_room(std::size_t size);

  std::uint8_t* begin_ = nullptr;
  std::uint8_t* end_ = nullptr;
  std::uint8_t* limit_ = nullptr;
  std::uint8_t* memory_ = nullptr;
};

}  // namespace tidepool::tds
