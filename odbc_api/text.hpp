#pragma once

// Text and values between the application's buffers and the driver. `Char` is `SQLCHAR` for the
// narrow functions and `SQLWCHAR` for the wide ones.

#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "driver/field_value.hpp"
#include "driver/function_ref.hpp"
#include "driver/handles/handle.hpp"
#include "tds/secret.hpp"

namespace tidepool::api {

/// Reports a length through an optional argument that may be too narrow for it.
template <typename Length>
void put_length(Length* out, SQLLEN length) {
  constexpr SQLLEN kMost = std::numeric_limits<Length>::max();
  if (out != nullptr) *out = static_cast<Length>(length < kMost ? length : kMost);
}

/// Converts for one call on one handle.
template <typename Char>
class Text {
 public:
  explicit Text(driver::Handle& handle) : handle_(handle) {}

  // Lengths are in characters, or `SQL_NTS`. A null pointer fails with HY009, unless it may be.
  std::string utf8(const Char* text, SQLLEN length) const;
  std::u16string utf16(const Char* text, SQLLEN length) const;
  std::optional<std::u16string> optional_utf16(const Char* text, SQLLEN length) const;
  /// Leaves no copy in freed memory. A null pointer is empty text.
  tds::Secret secret(const Char* text, SQLLEN length) const;
  /// The same for as long as `use` runs, and with no allocation for short ASCII text.
  void with_secret(const Char* text, SQLLEN length,
                   driver::FunctionRef<void(std::string_view)> use) const;
  /// The text of an attribute or a field, whose length is in bytes.
  std::string field_text(SQLPOINTER text, SQLINTEGER bytes) const;

  struct Written {
    SQLLEN length;  ///< Of the whole text.
    bool is_cut;
  };
  /// Writes as many whole characters as fit, and a terminator.
  Written copy(std::string_view utf8, Char* buffer, SQLLEN capacity) const;
  /// Likewise with sizes in bytes, and for numbers too.
  Written copy_value(const driver::FieldValue& value, SQLPOINTER buffer, SQLLEN bytes) const;

  /// As `copy` and `copy_value`, and they report the length and warn of a cut.
  template <typename Length>
  void write(std::string_view utf8, Char* buffer, SQLLEN capacity, Length* length) const {
    report(copy(utf8, buffer, capacity), length);
  }
  template <typename Length>
  void write_value(const driver::FieldValue& value, SQLPOINTER buffer, SQLLEN bytes,
                   Length* length) const {
    report(copy_value(value, buffer, bytes), length);
  }

 private:
  template <typename Length>
  void report(Written written, Length* length) const {
    put_length(length, written.length);
    if (written.is_cut) handle_.diagnostics().add("01004", "String data, right truncation");
  }

  driver::Handle& handle_;
};

}  // namespace tidepool::api
