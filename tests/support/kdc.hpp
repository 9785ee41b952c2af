#pragma once

#include <cstdint>
#include <list>
#include <string>

#include "support/process.hpp"

namespace tidepool::test {

/// A real MIT Kerberos KDC on loopback, with a realm of its own. While it lives, this process and
/// its children use its configuration and ticket cache, and look no name up.
///
///     Kdc kdc;
///     TestServer server({.keytab = kdc.keytab()});
///     kdc.add_service("MSSQLSvc/localhost:" + std::to_string(server.port()));
///     kdc.sign_in("alice");   // The server knows her as alice@TIDEPOOL.TEST.
class Kdc {
 public:
  static constexpr const char* kRealm = "TIDEPOOL.TEST";

  Kdc();

  /// Holds the key of every service added.
  std::string keytab() const { return folder_.path("services.keytab"); }
  void add_service(const std::string& principal);
  /// Creates the user if need be, and replaces the cache's tickets with theirs.
  void sign_in(const std::string& user);
  void sign_out();

 private:
  void add_principal(const std::string& principal, const std::string& keytab);

  TemporaryFolder folder_;
  std::list<ScopedVariable> variables_;
  std::optional<ChildProcess> process_;
};

}  // namespace tidepool::test
