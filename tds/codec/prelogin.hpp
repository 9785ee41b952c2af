#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "tds/bytes.hpp"

namespace tidepool::tds {

enum class EncryptionOffer : std::uint8_t { LoginOnly, On, NotSupported, Required };

struct PreloginRequest {
  EncryptionOffer encryption = EncryptionOffer::On;
  std::string_view instance;
  bool mars = false;
  bool access_token = false;
};

struct PreloginReply {
  EncryptionOffer encryption = EncryptionOffer::NotSupported;
  bool is_wrong_instance = false;
  bool mars = false;
  bool requires_access_token = false;
  std::optional<std::array<std::uint8_t, 32>> nonce;
};

Bytes encode_prelogin(const PreloginRequest& request);
/// Throws `Error` with `Fault::Protocol`.
PreloginReply parse_prelogin_reply(ByteView payload);

}  // namespace tidepool::tds
