#include "odbc_api/text.hpp"

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "driver/handles/connection.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::api {
namespace {

using driver::fail;

template <typename Char>
constexpr bool kIsWide = std::is_same_v<Char, SQLWCHAR>;

driver::NarrowText narrow_text_of(driver::Handle& handle) {
  const driver::Connection* connection = driver::connection_of(handle);
  return connection != nullptr && connection->is_connected() ? connection->narrow_text()
                                                             : driver::NarrowText::of_process();
}

template <typename Char>
auto view_of(const Char* text, SQLLEN length) {
  using Unit = std::conditional_t<kIsWide<Char>, char16_t, char>;
  using View = std::basic_string_view<Unit>;
  if (text == nullptr) fail("HY009", "Invalid use of a null pointer: the call needs its text");
  if (length < 0 && length != SQL_NTS) {
    fail("HY090", "Invalid string length " + std::to_string(length));
  }
  const auto* units = reinterpret_cast<const Unit*>(text);
  return length == SQL_NTS ? View(units) : View(units, static_cast<std::size_t>(length));
}

}  // namespace

template <typename Char>
std::string Text<Char>::utf8(const Char* text, SQLLEN length) const {
  if constexpr (kIsWide<Char>) {
    return tds::to_utf8(view_of(text, length));
  } else {
    return narrow_text_of(handle_).to_utf8(view_of(text, length));
  }
}

template <typename Char>
std::u16string Text<Char>::utf16(const Char* text, SQLLEN length) const {
  if constexpr (kIsWide<Char>) {
    return std::u16string(view_of(text, length));
  } else {
    return narrow_text_of(handle_).to_utf16(view_of(text, length));
  }
}

template <typename Char>
std::optional<std::u16string> Text<Char>::optional_utf16(const Char* text, SQLLEN length) const {
  if (text == nullptr) return std::nullopt;
  return utf16(text, length);
}

template <typename Char>
tds::Secret Text<Char>::secret(const Char* text, SQLLEN length) const {
  return text != nullptr ? tds::Secret::take(utf8(text, length)) : tds::Secret();
}

template <typename Char>
void Text<Char>::with_secret(const Char* text, SQLLEN length,
                             driver::FunctionRef<void(std::string_view)> use) const {
  const auto given = view_of(text, length);
  struct Buffer {
    ~Buffer() { explicit_bzero(bytes, size); }
    std::size_t size;
    char bytes[1024];
  } buffer;
  buffer.size = std::min(given.size(), sizeof buffer.bytes);
  unsigned bits = 0;
  for (std::size_t i = 0; i < buffer.size; ++i) {
    bits |= text[i];
    buffer.bytes[i] = static_cast<char>(text[i]);
  }
  if (bits < 0x80 && buffer.size == given.size()) return use({buffer.bytes, buffer.size});
  use(secret(text, length).reveal());
}

template <typename Char>
std::string Text<Char>::field_text(SQLPOINTER text, SQLINTEGER bytes) const {
  constexpr SQLINTEGER kUnit = sizeof(Char);
  if (bytes > 0 && bytes % kUnit != 0) fail("HY090", "Wide text has an odd number of bytes");
  return utf8(static_cast<const Char*>(text), bytes > 0 ? bytes / kUnit : bytes);
}

template <typename Char>
typename Text<Char>::Written Text<Char>::copy(std::string_view utf8, Char* buffer,
                                              SQLLEN capacity) const {
  if (capacity < 0) fail("HY090", "Invalid buffer length " + std::to_string(capacity));

  const auto deliver = [&](auto text, const auto& continues_a_character) {
    const auto length = static_cast<SQLLEN>(text.size());
    if (buffer != nullptr && capacity > 0) {
      SQLLEN fits = std::min(length, capacity - 1);
      while (fits > 0 && fits < length && continues_a_character(text[fits])) --fits;
      std::copy_n(text.data(), fits, buffer);
      buffer[fits] = 0;
    }
    tds::wipe(text);  // It may be a connection string.
    return Written{length, buffer != nullptr && length >= capacity};
  };

  if constexpr (kIsWide<Char>) {
    return deliver(tds::to_utf16(utf8), [](char16_t unit) { return (unit & 0xFC00) == 0xDC00; });
  } else {
    const driver::NarrowText narrow = narrow_text_of(handle_);
    return deliver(narrow.from_utf8(utf8),
                   [&](char byte) { return narrow.is_utf8() && (byte & 0xC0) == 0x80; });
  }
}

template <typename Char>
typename Text<Char>::Written Text<Char>::copy_value(const driver::FieldValue& value,
                                                    SQLPOINTER buffer, SQLLEN bytes) const {
  constexpr SQLLEN kUnit = sizeof(Char);
  const auto copy_alternative = [&]<typename Value>(const Value& alternative) -> Written {
    if constexpr (std::is_same_v<Value, std::string>) {
      const Written written =
          copy(alternative, static_cast<Char*>(buffer), bytes < 0 ? bytes : bytes / kUnit);
      return {written.length * kUnit, written.is_cut};
    } else {
      if (buffer != nullptr) tds::store(buffer, alternative);
      return {sizeof(Value), false};
    }
  };
  return std::visit(copy_alternative, value);
}

template class Text<SQLCHAR>;
template class Text<SQLWCHAR>;

}  // namespace tidepool::api
