#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "tds/bytes.hpp"
#include "tds/transport/waiter.hpp"

namespace tidepool::tds {

/// The principal of the default credentials, such as "ann@EXAMPLE.COM". Throws `Error` with
/// `Fault::Authentication` if there are none.
std::string current_kerberos_principal();

/// The client's side of one Kerberos login, through GSSAPI. Throws `Error`.
class KerberosExchange {
 public:
  struct Target {
    std::string spn;  ///< Empty: MSSQLSvc/host:port.
    std::string host;
    std::uint16_t port = 0;
    /// Empty: whoever holds the default credentials.
    std::string principal;
    Bytes channel_binding;
  };

  explicit KerberosExchange(Target target);

  /// The next token for the server, given its last one; empty if there is nothing to send.
  Bytes step(ByteView from_server, Waiter& waiter, Deadline& deadline);
  /// Whether the server has proved who it is.
  bool is_complete() const;

 private:
  class Context;
  std::shared_ptr<Context> context_;
};

}  // namespace tidepool::tds
