#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

namespace tidepool::tds {

static_assert(std::endian::native == std::endian::little,
              "Values are copied between the wire and memory with no byte swap");

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

/// Reads a little-endian value from an address of any alignment.
template <typename T>
T load(const void* source) {
  T value;
  std::memcpy(&value, source, sizeof value);
  return value;
}

/// Writes a little-endian value to an address of any alignment.
template <typename T>
void store(void* destination, const T& value) {
  std::memcpy(destination, &value, sizeof value);
}

}  // namespace tidepool::tds
