#pragma once

// Runs of ASCII, which is most of most text. Each function stops at the first character that is not
// ASCII and returns how many it has passed. UTF-16 is little-endian, at any alignment. A
// destination has room for `count` characters; none is written past the run.

#include <cstddef>
#include <cstdint>

namespace tidepool::tds {

std::size_t ascii_prefix(const std::uint8_t* source, std::size_t count);
std::size_t copy_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination);
/// From bytes to UTF-16.
std::size_t widen_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination);
/// From UTF-16 to bytes.
std::size_t narrow_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination);

}  // namespace tidepool::tds
