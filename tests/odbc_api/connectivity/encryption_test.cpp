#include "connectivity.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

using server::Certificate;
using server::TestServer;
using server::Tls;

/// How the server saw the login, or else the message. A refusal must come before the password.
std::string outcome(TestServer& server, std::string_view keywords) {
  server.clear_journal();
  Connection connection;
  const SQLRETURN code = connection.try_connect(
      connection_string(server, fmt::format("Pooling=no;{};TrustServerCertificate=no", keywords)));
  if (!SQL_SUCCEEDED(code)) {
    EXPECT_EQ(connection.state(), "08001") << connection.messages();
    EXPECT_TRUE(server.logins().empty()) << keywords;
    return connection.messages();
  }
  EXPECT_EQ(connection.integer("select 1"), 1);
  const server::Login login = server.logins().back();
  constexpr std::array kNames{"none", "login only", "whole", "strict"};
  return fmt::format("<{} {}>", kNames.at(static_cast<std::size_t>(login.encryption)),
                     login.tls_version);
}

void expect_outcomes(TestServer& server,
                     std::initializer_list<std::pair<std::string, const char*>> cases) {
  for (const auto& [keywords, expected] : cases) {
    const std::string got = outcome(server, keywords);
    EXPECT_TRUE(contains(got, expected)) << keywords << ": " << got;
  }
}

TEST(Encryption, FollowsTheKeywordWithATrustedServer) {
  TestServer server;
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  expect_outcomes(server, {{"APP=default", "<whole TLSv1.2>"},
                           {"Encrypt=yes", "<whole TLSv1.2>"},
                           {"Encrypt=no", "<login only TLSv1.2>"},
                           {"Encrypt=strict", "<strict TLSv1.3>"},
                           {fmt::format("Server=localhost,{}", server.port()), "<whole"}});
  EXPECT_TRUE(server.violations().empty());
}

TEST(Encryption, RefusesAnUnknownAuthorityAndNamesTheCure) {
  TestServer server({.certificate = Certificate::SelfSigned});
  const TemporaryFolder nothing;
  const ScopedVariable file("SSL_CERT_FILE", nothing.path("none"));
  expect_outcomes(server,
                  {{"Encrypt=yes", "self-signed certificate"},
                   {"Encrypt=yes", "TrustServerCertificate=yes"},
                   {"TrustServerCertificate=yes", "<whole"},
                   {"Encrypt=no", "<login only"},
                   {"Encrypt=strict;TrustServerCertificate=yes", "ServerCertificate=FILE"}});
}

TEST(Encryption, RefusesAnExpiredCertificate) {
  TestServer server({.certificate = Certificate::Expired});
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  expect_outcomes(server, {{"Encrypt=yes", "has expired"}, {"Encrypt=strict", "renew"}});
}

TEST(Encryption, ChecksTheNameOrTheOneThatIsGiven) {
  TestServer server({.certificate_names = {"db.test"}});
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  expect_outcomes(server, {{"Encrypt=yes", "is for 'db.test', not for '127.0.0.1'"},
                           {"Encrypt=strict", "HostnameInCertificate"},
                           {"HostnameInCertificate=db.test", "<whole"},
                           {"HostnameInCertificate=db.test;Encrypt=strict", "<strict"},
                           {"HostnameInCertificate=other.test", "not for 'other.test'"}});
}

TEST(Encryption, ChecksTheCertificateWhenOnlyTheServerAsksForIt) {
  TestServer server({.tls = Tls::Required, .certificate = Certificate::SelfSigned});
  expect_outcomes(server, {{"Encrypt=no", "certificate verify failed"},
                           {"Encrypt=no;TrustServerCertificate=yes", "<whole"}});
}

TEST(Encryption, PinsACertificateInEveryMode) {
  TestServer server({.certificate = Certificate::SelfSigned, .certificate_names = {"db.test"}});
  const TestServer other;
  const TemporaryFolder folder;
  ASSERT_EQ(run_process({"openssl", "x509", "-in", server.certificate_file(), "-outform", "der",
                         "-out", folder.path("der")})
                .exit_code,
            0);
  const std::string right = ";ServerCertificate=" + server.certificate_file();
  const std::string wrong = ";ServerCertificate=" + other.certificate_file();
  expect_outcomes(server, {{"Encrypt=yes" + right, "<whole"},
                           {"Encrypt=no" + right, "<login only"},
                           {"Encrypt=strict" + right, "<strict"},
                           {"ServerCertificate=" + folder.path("der"), "<whole"},
                           {"Encrypt=yes" + wrong, "is not the one"},
                           {"Encrypt=no" + wrong, "is not the one"},
                           {"Encrypt=strict" + wrong, "is not the one"},
                           {"TrustServerCertificate=yes" + wrong, "is not the one"},
                           {"ServerCertificate=" + folder.path("none"), "No such file"},
                           {"ServerCertificate=" + folder.path(), "Is a directory"},
                           {"ServerCertificate=" + folder.write("text", "hi"), "no certificate"}});
}

TEST(Encryption, SendsAPasswordInTheClearOnlyIfBothSidesDeclineTls) {
  TestServer server({.tls = Tls::Unsupported});
  const TestServer other;
  expect_outcomes(server, {{"APP=default", "Encrypt=no"},
                           {"TrustServerCertificate=yes", "offers no TLS"},
                           {"Encrypt=strict", "SQL Server 2022"},
                           {"Encrypt=no;ServerCertificate=" + other.certificate_file(), "no TLS"},
                           {"Encrypt=no", "<none"}});
}

TEST(Encryption, UsesNothingBelowTls12) {
  TestServer server({.newest_tls = 11});
  expect_outcomes(server, {{"TrustServerCertificate=yes", "TLS"}, {"Encrypt=no", "TLS"}});
}

TEST(Encryption, PointsToStrictWhenTheServerTakesNothingElse) {
  TestServer server({.tls = Tls::StrictOnly, .newest_tls = 12});
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  expect_outcomes(server, {{"Encrypt=yes", "Encrypt=strict"},
                           {"Encrypt=strict;MARS_Connection=yes", "<strict TLSv1.2>"}});
}

}  // namespace
}  // namespace tidepool::test
