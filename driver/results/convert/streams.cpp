// From text and bytes to text and bytes, the short way: a whole cell into a buffer that holds it.

#include <fmt/core.h>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/results/convert/families.hpp"
#include "tds/text/ascii_forms.hpp"
#include "tds/text/transcode.hpp"

namespace tidepool::driver {
namespace {

using Stream = Conversion::Stream;
using tds::Encoding;
using tds::Type;

Converted in_pieces(const Conversion& /*conversion*/, tds::Cell /*cell*/, Buffer /*buffer*/) {
  return Outcome::NeedsPieces;
}

template <std::size_t kTerminator>
Converted copy(const Conversion& /*conversion*/, tds::Cell cell, Buffer buffer) {
  if (static_cast<SQLLEN>(cell.size + kTerminator) > buffer.capacity) return Outcome::NeedsPieces;
  if constexpr (kTerminator != 0) std::memset(buffer.data + cell.size, 0, kTerminator);
  std::memcpy(buffer.data, cell.data, cell.size);
  return cell.size;
}

template <std::size_t kTerminator>
[[gnu::noinline]] Converted transcode_any(const Conversion& conversion, tds::Cell cell,
                                          Buffer buffer) {
  const std::size_t room = buffer.capacity / kTerminator * kTerminator - kTerminator;
  const tds::Transcoded done =
      tds::transcode(*conversion.from, cell.bytes(), *conversion.to, {buffer.data, room});
  if (done.stop != tds::Transcoded::Stop::End) return Outcome::NeedsPieces;
  std::memset(buffer.data + done.written, 0, kTerminator);
  return static_cast<SQLLEN>(done.written);
}

/// `From` and `To` are the units of the two encodings. Short ASCII text takes no further call.
template <typename From, typename To>
Converted transcode(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  constexpr std::size_t kShort = 64;
  const std::size_t count = cell.size / sizeof(From);
  if (static_cast<SQLLEN>((count + 1) * sizeof(To)) > buffer.capacity) return Outcome::NeedsPieces;
  if (count > kShort ||
      tds::ascii_forms::portable<From, To>(cell.data, count, buffer.data) != count) {
    return transcode_any<sizeof(To)>(conversion, cell, buffer);
  }
  tds::store(buffer.data + count * sizeof(To), To{});
  return static_cast<SQLLEN>(count * sizeof(To));
}

const Encoding& encoding_of(const tds::TypeInfo& type) {
  if (type.type >= Type::NChar) return Encoding::utf16();
  if (const Encoding* encoding = Encoding::of(type.collation)) return *encoding;
  const unsigned code_page = tds::code_page_of(type.collation);
  const std::string cause =
      code_page == 0
          ? fmt::format("sort order {}, whose code page is unknown", type.collation.sort_id())
          : fmt::format("code page {}, which this system's iconv lacks", code_page);
  fail("HYC00",
       fmt::format("The text has {}; cast it to nvarchar or read it as SQL_C_BINARY", cause));
}

Stream stream_of(Conversion& conversion) {
  const SQLSMALLINT c_type = conversion.target.c_type;
  const Type type = conversion.source.type;
  if (c_type == SQL_C_BINARY) return Stream::Copy;
  if (type >= Type::Binary) return Stream::Hex;
  if (c_type == SQL_C_CHAR && type < Type::NChar && !conversion.options.translate_varchar)
    return Stream::Copy;
  conversion.from = &encoding_of(conversion.source);
  conversion.to = c_type == SQL_C_WCHAR ? &Encoding::utf16() : conversion.options.narrow;
  return conversion.from == conversion.to ? Stream::Copy : Stream::Transcode;
}

/// `SQL_ATTR_MAX_LENGTH` cuts the types that the server's `TEXTSIZE` would.
std::uint64_t limit_of(const tds::TypeInfo& source, std::uint64_t max_length) {
  const Type type = source.type;
  const bool is_long = type == Type::Text || type == Type::NText || type == Type::Image ||
                       source.max_bytes == tds::TypeInfo::kUnlimited;
  if (max_length == 0 || !is_long || type == Type::Xml || type == Type::Udt) return 0;
  const bool is_wide = type == Type::NText || type == Type::NVarChar;
  return is_wide ? std::max<std::uint64_t>(max_length & ~std::uint64_t{1}, 2) : max_length;
}

Converter short_way(const Conversion& conversion) {
  const std::size_t terminator = conversion.terminator_size;
  const bool adds_byte_order_mark = conversion.source.type == Type::Xml && terminator == 0;
  if (conversion.stream == Stream::Hex || conversion.limit != 0 || adds_byte_order_mark)
    return in_pieces;
  if (conversion.stream == Stream::Copy)
    return terminator == 0 ? copy<0> : terminator == 1 ? copy<1> : copy<2>;
  if (terminator == 2) return transcode<std::uint8_t, std::uint16_t>;
  return conversion.from->unit() == 2 ? transcode<std::uint16_t, std::uint8_t>
                                      : transcode<std::uint8_t, std::uint8_t>;
}

}  // namespace

void choose_stream(Conversion& conversion) {
  const SQLSMALLINT c_type = conversion.target.c_type;
  conversion.terminator_size = c_type == SQL_C_WCHAR ? 2 : c_type == SQL_C_CHAR ? 1 : 0;
  conversion.stream = stream_of(conversion);
  conversion.limit = limit_of(conversion.source, conversion.options.max_length);
  conversion.converter = short_way(conversion);
}

}  // namespace tidepool::driver
