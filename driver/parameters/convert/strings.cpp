#include "driver/parameters/convert/strings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/parameters/convert/errors.hpp"
#include "tds/text/ascii.hpp"
#include "tds/text/transcode.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::parameters {
namespace {

using Recoding = StringRules::Recoding;
using Framing = StringRules::Framing;
using Stop = tds::Transcoded::Stop;

constexpr std::uint16_t kByteOrderMark = 0xFEFF;
/// Enough for the lengths around a value, and a byte order mark.
constexpr std::size_t kFramingRoom = 24;

char16_t unit_at(const std::uint8_t* at, std::size_t unit) {
  return unit == 2 ? tds::load<char16_t>(at) : char16_t{*at};
}

/// The size of `value` once it is cut to `limit`, which may lose nothing but blanks.
std::size_t cut_blanks(const Conversion& conversion, tds::ByteView value, std::size_t limit,
                       std::size_t unit) {
  if (value.size() <= limit) return value.size();
  if (unit == 0) fail_too_long(conversion);
  for (std::size_t at = limit; at + unit <= value.size(); at += unit) {
    if (unit_at(value.data() + at, unit) != u' ') fail_too_long(conversion);
  }
  return limit;
}

[[noreturn]] void fail_unfinished(const StringRules& rules, std::size_t left) {
  if (rules.recoding == Recoding::Hex && left == rules.source_unit)
    fail_to_parse("an even number of hexadecimal digits");
  if (rules.recoding == Recoding::Copy || (rules.source_unit == 2 && left % 2 == 1))
    fail("HY090", "Invalid string or buffer length: UTF-16 text has an even number of bytes");
  fail_to_parse(fmt::format("valid {}: it ends inside a character", rules.from->name()));
}

[[noreturn]] void fail_to_transcode(const StringRules& rules, tds::ByteView rest, Stop stop) {
  if (stop != Stop::Unmappable) fail_to_parse(fmt::format("valid {}", rules.from->name()));
  fail("22018", fmt::format("Invalid character value for cast specification: the database's code "
                            "page, {}, has no U+{:04X}. Bind the parameter as SQL_WVARCHAR",
                            rules.to->name(), std::uint32_t{rules.from->decode(rest).code}));
}

tds::Transcoded decode_hex(tds::ByteView text, std::size_t unit, std::uint8_t* out) {
  const std::size_t count = text.size() / (2 * unit);
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint8_t* pair = text.data() + 2 * unit * i;
    const int high = hex_value(unit_at(pair, unit));
    const int low = hex_value(unit_at(pair + unit, unit));
    if (high < 0 || low < 0) fail_to_parse("hexadecimal");
    out[i] = static_cast<std::uint8_t>(high << 4 | low);
  }
  return {2 * unit * count, count};
}

std::size_t room_for(const StringRules& rules, std::size_t source_size) {
  const std::size_t growth = rules.recoding == Recoding::Transcode ? tds::kLargestGrowth : 1;
  return source_size * growth + rules.padded_size + kFramingRoom;
}

/// Converts the whole characters of `source` into the room that `room_for` asks for.
tds::Transcoded recode(const StringRules& rules, tds::ByteView source, std::uint8_t* out) {
  if (rules.recoding == Recoding::Hex) return decode_hex(source, rules.source_unit, out);
  if (rules.recoding == Recoding::Copy) {
    const std::size_t size = rules.unit == 2 ? source.size() & ~std::size_t{1} : source.size();
    std::copy_n(source.data(), size, out);
    return {size, size};
  }
  const tds::Transcoded done =
      tds::transcode(*rules.from, source, *rules.to, {out, source.size() * tds::kLargestGrowth});
  if (done.stop != Stop::End && done.stop != Stop::Incomplete)
    fail_to_transcode(rules, source.subspan(done.read), done.stop);
  return done;
}

/// The server reads xml as UTF-16 only if it starts with the mark.
std::size_t add_byte_order_mark(std::uint8_t* text, std::size_t size) {
  if (size == 0 || tds::load<std::uint16_t>(text) == kByteOrderMark) return size;
  std::memmove(text + sizeof kByteOrderMark, text, size);
  tds::store(text, kByteOrderMark);
  return size + sizeof kByteOrderMark;
}

void pad(const StringRules& rules, std::uint8_t* value, std::size_t size) {
  std::fill(value + size, value + rules.padded_size, rules.unit == 1 ? ' ' : 0);
  if (rules.unit != 2) return;
  for (; size < rules.padded_size; size += 2) value[size] = ' ';
}

/// Writes the lengths around the `size` bytes that stand after their place, and returns the size of
/// it all.
std::size_t frame(Framing framing, std::uint8_t* start, std::size_t size) {
  switch (framing) {
    case Framing::Short: tds::store(start, static_cast<std::uint16_t>(size)); return 2 + size;
    case Framing::Long: tds::store(start, static_cast<std::uint32_t>(size)); return 4 + size;
    case Framing::Pieces: break;
  }
  tds::store(start, std::uint64_t{size});
  tds::store(start + 8, static_cast<std::uint32_t>(size));
  if (size == 0) return 12;
  tds::store(start + 12 + size, std::uint32_t{0});
  return 16 + size;
}

std::size_t prefix_size(Framing framing) {
  return framing == Framing::Short ? 2 : framing == Framing::Long ? 4 : 12;
}

Fit write_string(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  const StringRules& rules = conversion.string;
  value = value.first(cut_blanks(conversion, value, rules.source_limit, rules.source_unit));
  std::uint8_t* start = out.reserve(room_for(rules, value.size()));
  std::uint8_t* text = start + prefix_size(rules.framing);
  const tds::Transcoded done = recode(rules, value, text);
  if (done.read != value.size()) fail_unfinished(rules, value.size() - done.read);
  std::size_t size = cut_blanks(conversion, {text, done.written}, rules.limit, rules.unit);
  if (size < rules.padded_size) {
    pad(rules, text, size);
    size = rules.padded_size;
  }
  if (rules.starts_with_byte_order_mark) size = add_byte_order_mark(text, size);
  out.advance(frame(rules.framing, start, size));
  return Fit::Exact;
}

/// The common case of `write_string`: a value that fits and needs no change.
Fit copy_string(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  const StringRules& rules = conversion.string;
  const std::size_t size = value.size();
  if (size > std::min(rules.source_limit, rules.limit) || (rules.unit == 2 && size % 2 == 1))
    return write_string(conversion, value, out);
  std::uint8_t* start = out.reserve(size + kFramingRoom);
  std::copy_n(value.data(), size, start + prefix_size(rules.framing));
  out.advance(frame(rules.framing, start, size));
  return Fit::Exact;
}

/// The common case where text is converted: ASCII that fits.
template <auto PassAscii, std::size_t SourceUnit, std::size_t Unit>
Fit convert_ascii(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  const StringRules& rules = conversion.string;
  const std::size_t count = value.size() / SourceUnit;
  const std::size_t size = count * Unit;
  std::uint8_t* start = out.reserve(size + kFramingRoom);
  if (value.size() > rules.source_limit || size > rules.limit || value.size() % SourceUnit != 0 ||
      PassAscii(value.data(), count, start + prefix_size(rules.framing)) != count)
    return write_string(conversion, value, out);
  out.advance(frame(rules.framing, start, size));
  return Fit::Exact;
}

}  // namespace

WriteValue string_writer(const StringRules& rules) {
  if (rules.padded_size != 0 || rules.starts_with_byte_order_mark ||
      rules.recoding == Recoding::Hex)
    return write_string;
  if (rules.recoding == Recoding::Copy) return copy_string;
  if (rules.source_unit == 2) return convert_ascii<tds::narrow_ascii, 2, 1>;
  return rules.unit == 2 ? convert_ascii<tds::widen_ascii, 1, 2>
                         : convert_ascii<tds::copy_ascii, 1, 1>;
}

void check_source_size(const Conversion& conversion, tds::ByteView value) {
  cut_blanks(conversion, value, conversion.string.source_limit, conversion.string.source_unit);
}

Fit write_formatted(const Conversion& conversion, std::string_view text, tds::RequestWriter& out) {
  return write_string(conversion, tds::bytes_of(text), out);
}

void StringStream::begin(const Conversion& conversion, tds::RequestWriter& out) {
  *this = {};
  conversion_ = &conversion;
  out.begin_long_value(std::nullopt);
}

void StringStream::write(tds::ByteView piece, tds::RequestWriter& out) {
  const auto carry = [this](tds::ByteView rest) {
    std::memmove(carried_.data(), rest.data(), rest.size());
    carried_size_ = rest.size();
  };
  for (; carried_size_ > 0 && !piece.empty(); piece = piece.subspan(1)) {
    carried_[carried_size_] = piece.front();
    carry(write_characters({carried_.data(), carried_size_ + 1}, out));
  }
  if (!piece.empty()) carry(write_characters(piece, out));
}

void StringStream::end(tds::RequestWriter& out) const {
  if (carried_size_ > 0) fail_unfinished(conversion_->string, carried_size_);
  out.end_long_value();
}

tds::ByteView StringStream::write_characters(tds::ByteView piece, tds::RequestWriter& out) {
  const StringRules& rules = conversion_->string;
  const std::size_t whole = piece.size() - (rules.source_unit == 2 ? piece.size() % 2 : 0);
  const std::size_t kept =
      cut_blanks(*conversion_, piece.first(whole), rules.source_limit - read_, rules.source_unit);
  std::uint8_t* start = out.reserve(room_for(rules, kept));
  std::uint8_t* text = start + sizeof(std::uint32_t);
  const tds::Transcoded done = recode(rules, piece.first(kept), text);
  if (kept < whole && done.read < kept) fail_unfinished(rules, kept - done.read);
  std::size_t size =
      cut_blanks(*conversion_, {text, done.written}, rules.limit - written_, rules.unit);
  if (rules.starts_with_byte_order_mark && written_ == 0) size = add_byte_order_mark(text, size);
  read_ += done.read;
  written_ += size;
  if (size > 0) {
    tds::store(start, static_cast<std::uint32_t>(size));
    out.advance(sizeof(std::uint32_t) + size);
  }
  return piece.subspan(kept < whole ? whole : done.read);
}

}  // namespace tidepool::driver::parameters
