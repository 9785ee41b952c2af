#include "driver/parameters/parameter.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace tidepool::driver::parameters {

std::size_t terminated_size(const std::uint8_t* data, SQLSMALLINT c_type) {
  if (c_type != SQL_C_WCHAR) return std::strlen(reinterpret_cast<const char*>(data));
  std::size_t size = 0;
  while (tds::load<char16_t>(data + size) != 0) size += sizeof(char16_t);
  return size;
}

Buffers::Buffers(const DescriptorRecord& record, const DescriptorHeader& header,
                 std::size_t value_size) {
  const SQLLEN offset = header.bind_offset != nullptr ? *header.bind_offset : 0;
  const auto series = [&](const void* first, std::size_t element_size) -> Series {
    if (first == nullptr) return {};
    return {reinterpret_cast<std::uintptr_t>(first) + offset,
            header.bind_type != SQL_PARAM_BIND_BY_COLUMN ? header.bind_type : element_size};
  };
  data_ =
      series(record.data, value_size != 0 ? value_size : std::max<SQLLEN>(record.octet_length, 0));
  length_ = series(record.octet_length_pointer, sizeof(SQLLEN));
  indicator_ = series(record.indicator, sizeof(SQLLEN));
}

Encoded::Encoded(tds::ByteView bytes)
    : bytes_(std::max(bytes.size(), kShort)), size_(bytes.size()) {
  std::ranges::copy(bytes, bytes_.begin());
}

tds::ByteView Parameter::unusual_value(const std::uint8_t* data, SQLLEN length) const {
  if (data == nullptr)
    fail("HY090", "Invalid string or buffer length: the value has no buffer and is not NULL");
  if (length != SQL_NTS) fail("HY090", fmt::format("Invalid string or buffer length: {}", length));
  return {data, terminated_size(data, conversion.c_type)};
}

Fit Parameter::write_with_size(tds::ByteView bytes, tds::RequestWriter& out) const {
  const std::size_t start = out.size();
  head.write(out);
  const Fit fit = conversion.write(conversion, bytes, out);
  set_size(start, false, out);
  return fit;
}

void Parameter::write_null(tds::RequestWriter& out) const {
  const std::size_t start = out.size();
  head.write(out);
  out.put_null(conversion.wire_type());
  if (size_field != 0) set_size(start, true, out);
}

void Parameter::write_default(tds::RequestWriter& out) const {
  if (!may_be_default) {
    fail("07S01",
         "Invalid use of default parameter: only an argument of a {call} escape has a default");
  }
  out.put_bytes(default_head);
  if (kind == Kind::Value) out.put_null(conversion.wire_type());
}

void Parameter::set_size(std::size_t start, bool is_null, tds::RequestWriter& out) const {
  std::uint8_t* written = out.reserve(0) - (out.size() - start);
  std::uint8_t* field = written + size_field;
  const std::uint8_t* prefix = written + head.size();
  if (conversion.is_variant() || conversion.string.framing == StringRules::Framing::Long) {
    tds::store(field, is_null ? 0 : tds::load<std::uint32_t>(prefix));
  } else if (!is_null) {
    tds::store(field, std::max(tds::load<std::uint16_t>(field), tds::load<std::uint16_t>(prefix)));
  }
}

}  // namespace tidepool::driver::parameters
