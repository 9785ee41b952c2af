#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "faults.hpp"
#include "server/test_server.hpp"
#include "tds/session.hpp"

namespace tidepool::test {

inline constexpr tds::WaitLimits kPatient{.timeout_ms = 30'000};

/// Options that log in to `server` and trust its certificate.
tds::ConnectOptions options_for(const server::TestServer& server);
std::unique_ptr<tds::Session> open_session(const tds::ConnectOptions& options,
                                           tds::WaitLimits limits = kPatient);

void send_batch(tds::Channel& channel, std::u16string_view sql, tds::WaitLimits limits = kPatient);
/// Reads to the end, and gives a letter a token: Columns, Row, Done, Message, Status, Value.
std::string read_reply(tds::Channel& channel);
std::string run_batch(tds::Session& session, std::u16string_view sql);

/// A server that answers "one" with a row, and a session whose kind is the parameter.
struct SessionKind {
  const char* name;
  tds::Encryption encryption;
  bool mars;
};
void PrintTo(const SessionKind& kind, std::ostream* out);

class SessionTest : public testing::TestWithParam<SessionKind> {
 protected:
  SessionTest();
  void TearDown() override;

  server::TestServer server;
  std::unique_ptr<tds::Session> session;
  tds::Channel& channel;
};

inline constexpr SessionKind kPlain{"Plain", tds::Encryption::Optional, false};
inline constexpr SessionKind kTls{"Tls", tds::Encryption::Mandatory, false};
inline constexpr SessionKind kMars{"Mars", tds::Encryption::Mandatory, true};

}  // namespace tidepool::test
