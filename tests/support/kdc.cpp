#include "support/kdc.hpp"

#include <fmt/core.h>
#include <sys/socket.h>

#include <stdexcept>

#include "server/net/socket.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kConfiguration = R"([libdefaults]
default_realm = {realm}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_uri_lookup = false
dns_canonicalize_hostname = false
qualify_shortname = ""
rdns = false
udp_preference_limit = 1
[kdcdefaults]
kdc_listen = ""
kdc_tcp_listen = 127.0.0.1:{port}
[realms]
{realm} = {{
  kdc = 127.0.0.1:{port}
  database_name = {folder}/principals
  key_stash_file = {folder}/stash
  supported_enctypes = aes256-cts-hmac-sha1-96:normal
}}
[logging]
kdc = FILE:/dev/stdout
)";

void run(const std::vector<std::string>& command, const std::string& input = {}) {
  const ProcessResult result = run_process(command, {.input = input});
  if (result.exit_code != 0) throw std::runtime_error(command[0] + " failed: " + result.err);
}

}  // namespace

Kdc::Kdc() {
  const std::uint16_t port = server::Socket::bound("127.0.0.1", 0, SOCK_STREAM).port();
  const std::string configuration = folder_.write(
      "krb5.conf", fmt::format(fmt::runtime(kConfiguration), fmt::arg("realm", kRealm),
                               fmt::arg("port", port), fmt::arg("folder", folder_.path())));
  variables_.emplace_back("KRB5_CONFIG", configuration);
  variables_.emplace_back("KRB5_KDC_PROFILE", configuration);
  variables_.emplace_back("KRB5CCNAME", "FILE:" + folder_.path("tickets"));
  run({"/usr/sbin/kdb5_util", "create", "-s", "-W"}, "throwaway\nthrowaway\n");

  process_.emplace(std::vector<std::string>{"/usr/sbin/krb5kdc", "-n"});
  while (const std::optional<std::string> line = process_->read_line()) {
    if (line->find("commencing operation") != std::string::npos) return;
  }
  throw std::runtime_error("krb5kdc did not start: " + process_->wait().err);
}

void Kdc::add_principal(const std::string& principal, const std::string& keytab) {
  run({"/usr/sbin/kadmin.local", "-p", "tests"},
      fmt::format("addprinc -randkey {0}\nktadd -norandkey -k {1} {0}\n", principal, keytab));
}

void Kdc::add_service(const std::string& principal) {
  add_principal(principal, keytab());
}

void Kdc::sign_in(const std::string& user) {
  add_principal(user, folder_.path("users.keytab"));
  run({"kinit", "-k", "-t", folder_.path("users.keytab"), user});
}

void Kdc::sign_out() {
  run({"kdestroy"});
}

}  // namespace tidepool::test
