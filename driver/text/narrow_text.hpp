#pragma once

#include <string>
#include <string_view>

namespace tidepool::tds {
class Encoding;
}

namespace tidepool::driver {

/// The code set of the application's `SQLCHAR` text. Cheap to make and to copy.
class NarrowText {
 public:
  /// UTF-8.
  NarrowText() = default;
  /// UTF-8, unless the process has chosen a locale with another code set.
  static NarrowText of_process();

  bool is_utf8() const { return other_ == nullptr; }
  const tds::Encoding& encoding() const;
  /// Text that is not valid in the code set fails with 22018.
  std::u16string to_utf16(std::string_view narrow) const;
  std::string to_utf8(std::string_view narrow) const;
  /// For names and messages: what the code set lacks becomes `?`.
  std::string from_utf8(std::string_view text) const;

 private:
  const tds::Encoding* other_ = nullptr;
};

}  // namespace tidepool::driver
