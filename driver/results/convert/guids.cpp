// From uniqueidentifier.

#include <array>

#include "driver/results/convert/families.hpp"
#include "driver/values/guid.hpp"

namespace tidepool::driver {
namespace {

Converted to_guid(const Conversion& /*conversion*/, tds::Cell cell, Buffer buffer) {
  return store_value(buffer, tds::load<SQLGUID>(cell.data));
}

Converted to_bytes(const Conversion& /*conversion*/, tds::Cell cell, Buffer buffer) {
  return store_bytes<Outcome::BufferTooSmallYet>(buffer, cell.data, sizeof(SQLGUID));
}

template <typename Char>
Converted to_text(const Conversion& /*conversion*/, tds::Cell cell, Buffer buffer) {
  const AsciiWriter<Char> out(buffer);
  if (!out.fits(kGuidTextSize)) return out.refuse();
  std::array<char, kGuidTextSize> text;
  return out.write({text.data(), format_guid(text.data(), tds::load<SQLGUID>(cell.data))});
}

}  // namespace

Converter guid_converter(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_GUID: return to_guid;
    case SQL_C_BINARY: return to_bytes;
    case SQL_C_CHAR: return to_text<char>;
    case SQL_C_WCHAR: return to_text<char16_t>;
    default: return nullptr;
  }
}

}  // namespace tidepool::driver
