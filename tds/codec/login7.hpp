#pragma once

#include <cstdint>
#include <string_view>

#include "tds/bytes.hpp"
#include "tds/codec/prelogin.hpp"
#include "tds/secret.hpp"

namespace tidepool::tds {

enum class Feature : std::uint8_t { SessionRecovery = 0x01, AccessToken = 0x02, Utf8 = 0x0A };

inline constexpr std::uint32_t kTds74 = 0x74000004;
inline constexpr std::uint32_t kTds80 = 0x08000000;

/// Text is UTF-8.
struct LoginRequest {
  std::uint32_t tds_version = kTds74;
  std::uint32_t packet_size = 0;
  std::uint32_t process_id = 0;
  std::string_view workstation;
  std::string_view user;
  std::string_view password;
  std::string_view new_password;
  std::string_view application;
  std::string_view server;
  std::string_view language;
  std::string_view database;
  std::string_view attach_database_file;
  bool read_only_intent = false;
  bool replication = false;

  ByteView kerberos_token;
  std::string_view access_token;
  PreloginReply prelogin;  ///< A login by access token echoes parts of it.
  bool wants_recovery = false;
  ByteView recovery_data;
};

/// The LOGIN7 message. Passwords lie within its first packet, which is all that login-only
/// encryption covers. Throws `Error` with `Fault::BadOption` for a field that does not fit.
Secret encode_login(const LoginRequest& request);

}  // namespace tidepool::tds
