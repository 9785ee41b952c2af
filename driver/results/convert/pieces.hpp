#pragma once

// Text and bytes that do not fit the buffer, or do not lie in memory whole.

#include <array>
#include <cstdint>
#include <optional>

#include "driver/results/convert/conversion.hpp"

namespace tidepool::driver {

/// A value that is too long to be a cell.
class LongValue {
 public:
  /// The size, if the server announced it.
  virtual std::optional<std::uint64_t> size() const = 0;
  /// Some bytes from `offset` on, valid until the next call; none at the end.
  virtual tds::ByteView read(std::uint64_t offset) = 0;

 protected:
  ~LongValue() = default;
};

/// A few bytes that wait their turn.
struct FewBytes {
  std::array<std::uint8_t, 7> bytes{};
  std::uint8_t size = 0;

  tds::ByteView view() const { return {bytes.data(), size}; }
  void drop(std::size_t count);
};

/// How far a value has been delivered.
struct Progress {
  std::uint64_t read = 0;
  std::uint64_t written = 0;
  FewBytes unfinished;  ///< The start of a character, read at the end of a piece.
  FewBytes pending;     ///< The end of a character that the last buffer had no room for.
  /// For the estimate of the length: how much was looked at, and what it comes to.
  std::uint64_t measured = 0;
  std::uint64_t measured_output = 0;
  bool has_begun = false;
};

/// Fills the buffer with the next piece, which may end inside a character. For a cell, this is the
/// answer to `Outcome::NeedsPieces`.
Converted convert_piece(const Conversion& conversion, tds::Cell cell, Buffer buffer,
                        Progress& progress);
Converted convert_piece(const Conversion& conversion, LongValue& value, Buffer buffer,
                        Progress& progress);

}  // namespace tidepool::driver
