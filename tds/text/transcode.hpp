#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "tds/text/encoding.hpp"

namespace tidepool::tds {

/// How far a conversion came, in bytes. It never ends inside a character.
struct Transcoded {
  enum class Stop : std::uint8_t {
    End,         ///< All of the source is converted.
    Full,        ///< The next character does not fit.
    Incomplete,  ///< The source ends inside a character.
    Invalid,     ///< What comes next is no character of the source's encoding.
    Unmappable,  ///< The destination's encoding lacks the next character.
  };

  std::size_t read = 0;
  std::size_t written = 0;
  Stop stop = Stop::End;
};

/// No conversion writes more than this many bytes for each that it reads.
constexpr std::size_t kLargestGrowth = 4;

/// Converts from buffer to buffer, at any alignment, until something stops it. From an encoding to
/// itself, it checks and copies.
Transcoded transcode(const Encoding& from, ByteView source, const Encoding& to,
                     std::span<std::uint8_t> destination);

/// Writes what stands in for a lost character, U+FFFD or else `?`, and returns its size.
std::size_t encode_replacement(const Encoding& to, std::uint8_t* destination);

/// All of `source`, with a replacement for each character that cannot be converted.
std::string transcode_with_replacement(const Encoding& from, ByteView source, const Encoding& to);

}  // namespace tidepool::tds
