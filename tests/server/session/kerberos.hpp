#pragma once

#include <functional>
#include <optional>

#include "server/script/type.hpp"

namespace tidepool::test::server {

struct KerberosLogin {
  std::string principal;
  Bytes last_token;  ///< For the client, ahead of the login's answer.
};

/// Accepts a GSSAPI context with any key of the keytab. `exchange` sends a token and returns the
/// client's next one. No value means that the client is refused.
std::optional<KerberosLogin> accept_kerberos(const std::string& keytab, Bytes token,
                                             const std::function<Bytes(const Bytes&)>& exchange);

}  // namespace tidepool::test::server
