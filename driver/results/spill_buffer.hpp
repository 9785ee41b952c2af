#pragma once

#include <cstddef>
#include <cstdint>

#include "tds/byte_buffer.hpp"

namespace tidepool::driver {

/// Bytes that are kept for later: in memory while they are few, and past that in a temporary file
/// that has no name. Throws `std::system_error` if the file cannot be made, written or read.
class SpillBuffer {
 public:
  static constexpr std::size_t kMemoryLimit = std::size_t{4} << 20;

  SpillBuffer() = default;
  SpillBuffer(const SpillBuffer&) = delete;
  SpillBuffer& operator=(const SpillBuffer&) = delete;
  ~SpillBuffer() { close_file(); }

  std::uint64_t size() const { return memory_.size() + file_size_; }
  void append(tds::ByteView bytes);
  /// Some of the bytes from `offset` to `end`, valid until the next call.
  tds::ByteView read(std::uint64_t offset, std::uint64_t end);
  void clear();
  /// Gives back the memory of an empty buffer.
  void shrink();

 private:
  void close_file();

  tds::ByteBuffer memory_;
  int file_ = -1;
  std::uint64_t file_size_ = 0;
  /// What was last read from the file, and from where.
  tds::ByteBuffer window_;
  std::uint64_t window_offset_ = 0;
};

}  // namespace tidepool::driver
