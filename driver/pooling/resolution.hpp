#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "driver/settings/settings.hpp"

namespace tidepool::driver {

/// A digest of all that decides who logs in and how, so that the key itself holds no secret.
struct PoolKey {
  std::array<unsigned char, 32> digest{};

  bool operator==(const PoolKey&) const = default;

  struct Hash {
    std::size_t operator()(const PoolKey& key) const noexcept {
      std::size_t hash = 0;
      std::memcpy(&hash, key.digest.data(), sizeof hash);
      return hash;
    }
  };
};

/// A connection string and its attributes as the application gave them, and what they mean.
struct Resolution {
  /// Throws `OdbcError` for a value that is not allowed.
  Resolution(std::string_view connection_string, const LoginAttributes& login_attributes);

  static std::size_t hash_of(std::string_view connection_string, const LoginAttributes& attributes);
  bool is_of(std::string_view connection_string, const LoginAttributes& other) const;
  /// False once the DSN has been edited or another Kerberos principal has signed in.
  bool is_current() const;
  /// A login that changes the password must reach the server, and cannot be made a second time.
  /// Nor is a session shared if it is unknown which Kerberos principal would log in.
  bool is_pooled() const;
  /// What tells this connect from others of its pool: under `Pool Key=Server`, the database.
  std::string_view target() const;

  tds::Secret text;
  LoginAttributes attributes;
  std::size_t hash;
  std::uint64_t dsn_version;
  Settings settings;
  PoolKey key;
};

}  // namespace tidepool::driver
