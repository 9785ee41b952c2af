#include <algorithm>
#include <string>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/results/convert/pieces.hpp"
#include "driver/values/c_types.hpp"
#include "fuzz/bindings.hpp"
#include "fuzz/targets.hpp"
#include "tds/error.hpp"
#include "tds/text/transcode.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

using driver::Conversion;
using driver::Converted;
using driver::Outcome;

/// Of the exact size, so that the sanitizer sees a write past its end.
tds::Bytes buffer_for(const Conversion& conversion, std::size_t capacity) {
  const std::size_t fixed_size = driver::c_type_size(conversion.target.c_type);
  return tds::Bytes(fixed_size != 0 ? fixed_size : capacity);
}

/// One call of `SQLGetData`.
Converted get(const Conversion& conversion, tds::Cell cell, tds::Bytes& memory,
              driver::Progress& progress) {
  std::uint8_t nothing = 0;
  const driver::Buffer buffer{memory.empty() ? &nothing : memory.data(), std::ssize(memory)};
  if (progress.read == 0 && progress.written == 0) {
    progress = {};
    const Converted whole = conversion(cell, buffer);
    if (whole.outcome != Outcome::NeedsPieces) return whole;
  }
  return driver::convert_piece(conversion, cell, buffer, progress);
}

std::string join_pieces(const Conversion& conversion, tds::Cell cell, std::size_t capacity) {
  tds::Bytes buffer = buffer_for(conversion, capacity);
  driver::Progress progress;
  std::string joined;
  while (true) {
    const std::uint64_t before = progress.written;
    const Converted piece = get(conversion, cell, buffer, progress);
    const bool is_last = piece.outcome == Outcome::Done;
    const auto size = is_last ? piece.length : static_cast<SQLLEN>(progress.written - before);
    require(is_last || (piece.outcome == Outcome::MoreToCome && size > 0), "a piece is not empty");
    require(size + conversion.terminator_size <= std::ssize(buffer), "a piece fits its buffer");
    joined.append(buffer.begin(), buffer.begin() + size);
    if (is_last) return joined;
  }
}

driver::Target take_target(std::string_view& input) {
  const SQLSMALLINT c_type = take_one_of(input, kCTypes);
  // Any at all: with `SQL_ARD_TYPE`, no consistency check has seen them.
  const SQLSMALLINT precision = take_signed(input);
  const SQLSMALLINT scale = take_signed(input);
  return {c_type, precision, scale, precision};
}

}  // namespace

/// Ten bytes choose two C types, a buffer's size and options; then come a type and its value.
void result_values(std::string_view input) {
  const std::array targets{take_target(input), take_target(input)};
  const std::size_t capacity = take_byte(input);
  const driver::ConversionOptions options{.narrow = &take_narrow_encoding(input),
                                          .translate_varchar = take_byte(input) % 2 == 0,
                                          .max_length = take_byte(input)};
  try {
    tds::TokenReader reader;
    if (!read_typed_value(reader, tds::bytes_of(input))) return;
    tds::Cell cell = reader.row().cells()[0];
    const tds::Bytes exact(cell.data, cell.data + cell.size);
    if (!exact.empty()) cell.data = exact.data();

    // An application may change the C type between the pieces of a value.
    driver::Progress progress;
    for (const driver::Target& target : targets) {
      const Conversion conversion =
          driver::choose_conversion(reader.return_value().column.type, target, options);
      if (conversion.converter == nullptr) continue;
      tds::Bytes buffer = buffer_for(conversion, capacity);
      if (get(conversion, cell, buffer, progress).outcome != Outcome::MoreToCome) progress = {};
      if (conversion.stream == Conversion::Stream::None) continue;
      constexpr std::size_t kWideHexAndTerminator = 6;
      require(join_pieces(conversion, cell, std::max(capacity, kWideHexAndTerminator)) ==
                  join_pieces(conversion, cell, (cell.size + 2) * tds::kLargestGrowth),
              "the buffer's size changes nothing");
    }
  } catch (const tds::Error& error) {
    require(error.fault() == tds::Fault::Protocol, "a bad value is a protocol fault");
  } catch (const driver::OdbcError& error) {
    require(error.records().front().state == "HYC00", "only an unknown code page is thrown");
  }
}

}  // namespace tidepool::test::fuzz
