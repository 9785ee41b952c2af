#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "tds/secret.hpp"

namespace tidepool::driver {

/// The connection attributes that act at login. All but the timeout are part of a pool's key.
struct LoginAttributes {
  /// Gives a token for each login; see `tidepool_token_callback` in tidepool.h.
  struct TokenCallback {
    int (*function)(void* context, char* token, std::size_t capacity,
                    std::size_t* length) = nullptr;
    void* context = nullptr;
  };

  std::optional<std::uint32_t> login_timeout;
  std::optional<std::uint32_t> packet_size;
  std::optional<bool> mars;
  std::optional<bool> integrated_security;
  std::optional<bool> encrypt;
  std::optional<bool> trust_server_certificate;
  std::string database;
  tds::Secret access_token;  ///< UTF-8.
  TokenCallback token_callback;
  /// When set, the login changes the password from this one to the connection string's.
  tds::Secret old_password;
};

}  // namespace tidepool::driver
