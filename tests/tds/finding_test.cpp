// Finding the server. Names go to an injected resolver, so no test sends a query.

#include <poll.h>
#include <sys/socket.h>

#include <future>
#include <thread>

#include "server/browser.hpp"
#include "server/net/socket.hpp"
#include "session_fixture.hpp"
#include "support/process.hpp"
#include "tds/transport/tcp.hpp"

namespace tidepool::test {
namespace {

using server::Socket;
using tds::Fault;
using Addresses = std::vector<std::string>;

/// A port that answers no connect, as on a subnet that is down: its queue is full.
class SilentPort {
 public:
  SilentPort(const std::string& address, std::uint16_t port)
      : listener_(Socket::bound(address, port, SOCK_STREAM)) {
    listen(listener_.descriptor(), 0);
    tds::Waiter waiter;
    tds::Deadline deadline(kPatient);
    const tds::Endpoint endpoint = *tds::Endpoint::parse(address);
    filler_ = tds::connect_tcp({&endpoint, 1}, listener_.port(), {}, waiter, deadline).socket;
    pollfd queued{listener_.descriptor(), POLLIN, 0};
    poll(&queued, 1, -1);
  }

 private:
  Socket listener_;
  tds::FileDescriptor filler_;
};

class Finding : public testing::Test {
 protected:
  Finding() { options.server.host = "db.test"; }

  void resolve_to(const Addresses& addresses) {
    options.resolve = [addresses](const std::string& host) {
      return host == "db.test" ? addresses : Addresses();
    };
  }

  void use_browser(const std::string& instance) {
    resolve_to({"127.0.0.1"});
    options.server = {"db.test", instance, std::nullopt};
    options.browser_port = browser.port();
  }

  server::TestServer server{{.certificate_names = {"db.test", "*.pool.test"}}};
  server::Browser browser;
  tds::ConnectOptions options = options_for(server);
};

TEST_F(Finding, NamesAHostThatIsUnknown) {
  resolve_to({});
  EXPECT_TRUE(throws(Fault::NameNotFound, "'db.test'", [&] { open_session(options); }));
}

TEST_F(Finding, BoundsTheNameLookUp) {
  std::promise<void> answer;
  options.resolve = [released = answer.get_future().share()](const std::string&) {
    released.wait();
    return Addresses();
  };
  EXPECT_TRUE(throws(Fault::LoginTimeout, "name look-up",
                     [&] { open_session(options, {.timeout_ms = 20}); }));
  answer.set_value();
}

TEST_F(Finding, AbortsManyLoginsWithOneInterrupter) {
  const server::Gate gate;
  server.on_request([&](const auto&) { return server::Reply().wait(gate).proceed(); });
  resolve_to({"127.0.0.1"});
  tds::Interrupter interrupter;
  const auto log_in = [&] {
    EXPECT_TRUE(throws(Fault::Interrupted, "", [&] { open_session(options, {0, &interrupter}); }));
  };
  const std::jthread first(log_in);
  const std::jthread second(log_in);
  EXPECT_TRUE(gate.wait_for_arrivals(2));
  interrupter.request();
}

TEST_F(Finding, GoesOnPastAddressesThatRefuseOrAreSilent) {
  const Socket refusing = Socket::bound("127.0.0.2", server.port(), SOCK_STREAM);
  const SilentPort silent("127.0.0.3", server.port());
  resolve_to({"127.0.0.2", "127.0.0.3", "127.0.0.1"});
  EXPECT_NO_THROW(open_session(options));

  resolve_to({"127.0.0.2"});
  EXPECT_TRUE(
      throws(Fault::Unreachable, "127.0.0.2 (Connection refused)", [&] { open_session(options); }));
  options.server.host = "127.0.0.3";
  EXPECT_TRUE(
      throws(Fault::LoginTimeout, "TCP", [&] { open_session(options, {.timeout_ms = 50}); }));
}

// In turns, the silent addresses would take 30 s, which is more than the login is given.
TEST_F(Finding, TriesAllAddressesAtOnceWithMultiSubnetFailover) {
  Addresses addresses;
  std::vector<SilentPort> silent;
  for (int i = 2; i < 62; ++i) {
    silent.emplace_back(addresses.emplace_back("127.0.0." + std::to_string(i)), server.port());
  }
  addresses.emplace_back("127.0.0.1");
  resolve_to(addresses);
  options.multi_subnet_failover = true;
  EXPECT_NO_THROW(open_session(options, {.timeout_ms = 20'000}));
}

TEST_F(Finding, OrdersAddressesByThePreferredFamily) {
  resolve_to({"::1", "127.0.0.1", "::1", "127.0.0.2"});
  const auto order = [&](tds::AddressPreference preference) {
    options.address_preference = preference;
    tds::Waiter waiter;
    tds::Deadline deadline(kPatient);
    std::string text;
    for (const auto& one : find_addresses("db.test", options, waiter, deadline))
      text += one.text() + " ";
    return text;
  };
  EXPECT_EQ(order(tds::AddressPreference::IPv4First), "127.0.0.1 127.0.0.2 ::1 ");
  EXPECT_EQ(order(tds::AddressPreference::IPv6First), "::1 127.0.0.1 127.0.0.2 ");
}

TEST_F(Finding, ChecksTheCertificateAgainstTheNameAndNotItsAddress) {
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  options.trust_server_certificate = false;
  options.resolve = [](const std::string&) { return Addresses{"127.0.0.1"}; };
  for (const char* host : {"db.test", "DB.test.", "a.pool.test"}) {
    options.server.host = host;
    EXPECT_NO_THROW(open_session(options)) << host;
  }
  EXPECT_EQ(server.logins().back().tls_server_name, "a.pool.test");
  for (const char* host : {"other.test", "a.b.pool.test", ".test", "127.0.0.1"}) {
    options.server.host = host;
    EXPECT_TRUE(throws(Fault::Encryption, "is for 'db.test, *.pool.test'", [&] {
      open_session(options);
    })) << host;
  }
}

TEST_F(Finding, AsksTheBrowserForAnInstancesPort) {
  browser.add_instance("SALES", server.port());
  use_browser("Sales");
  open_session(options);
  EXPECT_EQ(browser.requests().front(), std::string("\4Sales\0", 7));
  EXPECT_EQ(server.logins().back().server, "db.test\\Sales");
}

TEST_F(Finding, DoesNotAskTheBrowserWhenThePortIsGiven) {
  use_browser("Sales");
  options.server.port = server.port();
  open_session(options);
  EXPECT_TRUE(browser.requests().empty());
}

TEST_F(Finding, SaysWhatWentWrongWithTheBrowser) {
  use_browser("Sales");
  browser.answer_with(std::string("\5\24\0InstanceName;Sales;;", 23));
  EXPECT_TRUE(throws(Fault::NameNotFound, "lists no TCP port", [&] { open_session(options); }));
  browser.answer_with("nonsense");
  EXPECT_TRUE(throws(Fault::Protocol, "browser reply", [&] { open_session(options); }));
  browser.answer_with("");
  options.server.host = "127.0.0.1";
  EXPECT_TRUE(throws(Fault::LoginTimeout, "SQL Server Browser",
                     [&] { open_session(options, {.timeout_ms = 50}); }));
}

}  // namespace
}  // namespace tidepool::test
