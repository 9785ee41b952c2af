#include <array>

#include "driver/parameters/convert/errors.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/parameters/convert/strings.hpp"
#include "driver/values/guid.hpp"

namespace tidepool::driver::parameters {
namespace {

Fit copy_guid(const Conversion&, tds::ByteView value, tds::RequestWriter& out) {
  put_sized(out, tds::load<SQLGUID>(value.data()));
  return Fit::Exact;
}

Fit parse(const Conversion&, tds::ByteView value, tds::RequestWriter& out) {
  constexpr std::string_view kEscapeStart = "{guid '";
  constexpr std::string_view kEscapeEnd = "'}";
  std::string_view text = as_text(value);
  text = text.substr(0, text.find('\0'));
  if (text.starts_with(kEscapeStart) && text.ends_with(kEscapeEnd))
    text = text.substr(kEscapeStart.size(), text.size() - kEscapeStart.size() - kEscapeEnd.size());
  const std::optional<SQLGUID> guid = parse_guid(text);
  if (!guid) fail_to_parse("a GUID");
  put_sized(out, *guid);
  return Fit::Exact;
}

}  // namespace

WriteValue guid_writer(SQLSMALLINT c_type) {
  if (c_type == SQL_C_GUID) return copy_guid;
  return c_type == SQL_C_CHAR ? parse : nullptr;
}

Fit write_guid_as_text(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out) {
  std::array<char, kGuidTextSize> text;
  const char* end = format_guid(text.data(), tds::load<SQLGUID>(value.data()));
  return write_formatted(conversion, {text.data(), end}, out);
}

}  // namespace tidepool::driver::parameters
