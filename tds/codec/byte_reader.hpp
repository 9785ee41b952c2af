#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "tds/bytes.hpp"

namespace tidepool::tds {

/// Throws `Error` with `Fault::Protocol`. `what` completes "the server sent ...".
[[noreturn]] void protocol_fault(const std::string& what);

/// Reads fields from a piece of memory. Past its end, each read gives zero or nothing and
/// `is_short` turns true, so a parser checks once, when it has read all of its fields.
class ByteReader {
 public:
  explicit ByteReader(ByteView bytes) : bytes_(bytes) {}

  bool is_short() const { return is_short_; }
  std::size_t position() const { return position_; }
  std::size_t remaining() const { return bytes_.size() - position_; }

  ByteView bytes(std::size_t size) {
    if (is_short_ || size > remaining()) {
      is_short_ = true;
      return {};
    }
    position_ += size;
    return {bytes_.data() + position_ - size, size};
  }
  template <typename T>
  T get() {
    const ByteView field = bytes(sizeof(T));
    static constexpr std::array<std::uint8_t, sizeof(T)> kZeros{};
    return load<T>(is_short_ ? kZeros.data() : field.data());
  }
  std::uint8_t byte() { return get<std::uint8_t>(); }
  std::uint16_t big_endian_16() { return __builtin_bswap16(get<std::uint16_t>()); }

  /// Bytes, or UTF-16 text, after a count of type `Count`.
  template <typename Count>
  ByteView counted_bytes() {
    return bytes(get<Count>());
  }
  template <typename Count>
  ByteView counted_text() {
    return bytes(std::size_t{2} * get<Count>());
  }

  /// For input that is known to be whole: a protocol fault if a read has passed its end.
  void require_whole(const char* name) const;

 private:
  ByteView bytes_;
  std::size_t position_ = 0;
  bool is_short_ = false;
};

/// Converts UTF-16 from the wire. ASCII reuses the memory that `target` has.
void assign_text(std::string& target, ByteView utf16);

}  // namespace tidepool::tds
