#pragma once

#include <chrono>
#include <memory>
#include <string_view>

namespace tidepool::driver {

struct LoginAttributes;
struct Resolution;
struct Settings;

/// Where a connect gets its session from: what its string and attributes mean, with no session
/// taken yet. Cheap to copy.
class Origin {
 public:
  Origin() = default;
  /// Parses the string only if no pool knows it. Throws `OdbcError` for a bad one.
  Origin(std::string_view connection_string, const LoginAttributes& attributes);

  explicit operator bool() const { return resolution_ != nullptr; }
  const Settings& settings() const;
  const std::shared_ptr<const Resolution>& resolution() const { return resolution_; }
  /// For the wait and the login together; zero is no limit.
  std::chrono::seconds timeout() const { return timeout_; }

  /// The same key and the same database.
  bool operator==(const Origin& other) const;

 private:
  std::shared_ptr<const Resolution> resolution_;
  std::chrono::seconds timeout_{};
};

}  // namespace tidepool::driver
