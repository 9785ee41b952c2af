#pragma once

#include <functional>
#include <optional>

#include "server/script/type.hpp"

namespace tidepool::test::server {

struct KerberosLogin {
  std::string principal;
  Bytes last_token;  ///< For the client, ahead of the login's answer.
  bool is_bound;     ///< Whether the client sent a channel binding.
};

/// Accepts a GSSAPI context with any key of the keytab. `exchange` sends a token and returns the
/// client's next one. No value means that the client is refused, as it is if it sends a channel
/// binding other than `binding`.
std::optional<KerberosLogin> accept_kerberos(const std::string& keytab, Bytes token, Bytes binding,
                                             const std::function<Bytes(const Bytes&)>& exchange);

}  // namespace tidepool::test::server
