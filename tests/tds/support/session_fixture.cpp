#include "session_fixture.hpp"

namespace tidepool::test {
namespace {

tds::ConnectOptions options_of_kind(const server::TestServer& server, const SessionKind& kind) {
  tds::ConnectOptions options = options_for(server);
  options.encryption = kind.encryption;
  options.mars = kind.mars;
  return options;
}

}  // namespace

tds::ConnectOptions options_for(const server::TestServer& server) {
  tds::ConnectOptions options;
  options.server = tds::parse_server_address(server.address());
  options.user = server::kUser;
  options.password = tds::Secret(server::kPassword);
  options.database = server::kDatabase;
  options.trust_server_certificate = true;
  return options;
}

std::unique_ptr<tds::Session> open_session(const tds::ConnectOptions& options,
                                           tds::WaitLimits limits) {
  return tds::Session::open(std::make_shared<tds::ConnectOptions>(options), limits);
}

void send_batch(tds::Channel& channel, std::u16string_view sql, tds::WaitLimits limits) {
  channel.limit_waits(limits);
  channel.begin_request(tds::RequestKind::Batch).put_text(sql);
  channel.send();
}

std::string read_reply(tds::Channel& channel) {
  std::string letters;
  for (tds::Token token = channel.next(); token != tds::Token::End; token = channel.next()) {
    letters += "CRDMSV"[static_cast<int>(token)];
  }
  return letters;
}

std::string run_batch(tds::Session& session, std::u16string_view sql) {
  tds::Channel& channel = *session.idle_channel(kPatient);
  send_batch(channel, sql);
  return read_reply(channel);
}

void PrintTo(const SessionKind& kind, std::ostream* out) {
  *out << kind.name;
}

SessionTest::SessionTest()
    : session(open_session(options_of_kind(server, GetParam()))), channel(session->channel()) {
  server.answer("one", server::Reply().columns({{"a", "int"}}).row({1}).done(1));
}

void SessionTest::TearDown() {
  EXPECT_EQ(server.violations(), std::vector<std::string>());
}

}  // namespace tidepool::test
