#pragma once

#include <array>
#include <string_view>

#include "driver/parameters/convert/conversion.hpp"

namespace tidepool::driver::parameters {

/// The writer of whole values under these rules.
WriteValue string_writer(const StringRules& rules);

/// Fails with 22001 if the column size leaves no room for more than blanks of `value`.
void check_source_size(const Conversion& conversion, tds::ByteView value);

/// Writes ASCII that another converter has formatted.
Fit write_formatted(const Conversion& conversion, std::string_view text, tds::RequestWriter& out);

/// Writes one value of a `max` type from pieces that may be cut at any byte.
class StringStream {
 public:
  void begin(const Conversion& conversion, tds::RequestWriter& out);
  void write(tds::ByteView piece, tds::RequestWriter& out);
  void end(tds::RequestWriter& out) const;

 private:
  /// Writes the whole characters of `piece` and returns the rest.
  tds::ByteView write_characters(tds::ByteView piece, tds::RequestWriter& out);

  const Conversion* conversion_ = nullptr;
  std::size_t read_ = 0;
  std::size_t written_ = 0;
  /// The start of a character that the last piece ended in.
  std::array<std::uint8_t, 8> carried_{};
  std::size_t carried_size_ = 0;
};

}  // namespace tidepool::driver::parameters
