#pragma once

#include <array>
#include <mutex>
#include <string>
#include <string_view>

namespace tidepool::driver {

/// The start of a session's latest statement, which another thread may read.
class LastStatement {
 public:
  static constexpr std::size_t kLength = 256;

  void set(std::u16string_view sql);
  /// As UTF-8. A statement that speaks of a password or a secret is cut before its first literal.
  std::string text() const;

 private:
  mutable std::mutex mutex_;
  std::array<char16_t, kLength> start_{};
  std::size_t length_ = 0;
};

}  // namespace tidepool::driver
