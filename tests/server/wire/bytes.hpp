#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <stdexcept>
#include <string_view>

#include "server/script/type.hpp"

namespace tidepool::test::server {

/// The client broke the protocol.
struct Violation : std::runtime_error {
  using runtime_error::runtime_error;
};

/// Appends the low `size` bytes of a number, least significant first.
void put(Bytes& out, std::uint64_t number, std::size_t size);
void put_big_endian(Bytes& out, std::uint64_t number, std::size_t size);
/// Appends bytes after their count, which takes `count_size` bytes.
void put_counted(Bytes& out, std::string_view bytes, std::size_t count_size);
/// Appends B_VARCHAR (`count_size` 1) or US_VARCHAR (2).
void put_text(Bytes& out, std::string_view text, std::size_t count_size);

std::uint64_t little_endian(std::string_view bytes);
std::int64_t signed_little_endian(std::string_view bytes);
std::uint64_t big_endian(std::string_view bytes);

/// The integer that the text starts with, or 0.
int leading_integer(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);
std::string_view trim(std::string_view text);

/// Reads fields from bytes that may come in pieces. Reading past the end is a Violation.
class Reader {
 public:
  /// Gives the next piece, which stays valid until the next call; false at the end.
  using Source = std::function<bool(std::string_view&)>;

  explicit Reader(std::string_view bytes, Source more = {})
      : rest_(bytes), more_(std::move(more)) {}

  bool at_end();
  std::uint8_t peek();
  std::uint64_t number(std::size_t size);
  std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
  std::uint32_t u32() { return static_cast<std::uint32_t>(number(4)); }
  /// At least one byte and at most `limit`, without a copy.
  std::string_view some(std::uint64_t limit);
  Bytes bytes(std::uint64_t size);
  Bytes counted(std::size_t count_size) { return bytes(number(count_size)); }
  std::string text(std::size_t count_size) { return from_utf16(bytes(2 * number(count_size))); }
  Bytes rest();

 private:
  std::string_view rest_;
  Source more_;
};

}  // namespace tidepool::test::server
