#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace tidepool::tds {

/// Zeroes a string, a vector or an array, in a way that the compiler may not drop.
template <typename Units>
void wipe(Units& units) {
  if (!units.empty()) explicit_bzero(units.data(), units.size() * sizeof units[0]);
}

/// Text that is wiped from memory when it is replaced or destroyed.
class Secret {
 public:
  Secret() = default;
  explicit Secret(std::string_view text) : bytes_(text.begin(), text.end()) {}
  Secret(const Secret&) = default;
  Secret(Secret&&) noexcept = default;
  Secret& operator=(Secret other) noexcept {
    bytes_.swap(other.bytes_);
    return *this;
  }
  ~Secret() { wipe(bytes_); }

  /// Copies a temporary and wipes it.
  static Secret take(std::string&& text) {
    Secret secret(text);
    wipe(text);
    return secret;
  }

  std::string_view reveal() const { return {bytes_.data(), bytes_.size()}; }
  bool empty() const { return bytes_.empty(); }

 private:
  std::vector<char> bytes_;
};

}  // namespace tidepool::tds
