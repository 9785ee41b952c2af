#include "tds/text/ascii.hpp"

#include "tds/bytes.hpp"

namespace tidepool::tds {

std::size_t ascii_prefix(const std::uint8_t* source, std::size_t count) {
  std::size_t i = 0;
  while (i < count && source[i] < 0x80) ++i;
  return i;
}

std::size_t copy_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  std::size_t i = 0;
  for (; i < count && source[i] < 0x80; ++i) destination[i] = source[i];
  return i;
}

std::size_t widen_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  std::size_t i = 0;
  for (; i < count && source[i] < 0x80; ++i) store<char16_t>(destination + 2 * i, source[i]);
  return i;
}

std::size_t narrow_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  std::size_t i = 0;
  for (; i < count && load<char16_t>(source + 2 * i) < 0x80; ++i) destination[i] = source[2 * i];
  return i;
}

}  // namespace tidepool::tds
