#include "heap/heap.hpp"
#include "session_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

void drain(tds::Channel& channel) {
  while (channel.next() != tds::Token::End) continue;
}

using Memory = SessionTest;
INSTANTIATE_TEST_SUITE_P(Tds, Memory, testing::Values(kPlain, kTls, kMars));

TEST_P(Memory, ASmallRequestsCycleAllocatesNothing) {
  server.answer("small",
                Reply().columns({{"a_name_too_long_for_a_short_string", "int"}}).row({1}).done(1));
  const auto cycle = [&] {
    ASSERT_TRUE(session->is_alive());
    send_batch(channel, u"small");
    drain(channel);
    session->request_reset(tds::Reset::Full);
    session->shrink();
  };
  cycle();
  const std::int64_t before = heap.allocations;
  for (int i = 0; i < 100; ++i) cycle();
  EXPECT_EQ(heap.allocations, before);
}

TEST_P(Memory, StaysFlatDuringALargeReplyAndIsGivenBack) {
  const std::vector<server::Column> wide(1000, {"c", "int"});
  server.on_statement([&](const auto&, const auto&) {
    return Reply()
        .columns({{"a", "varchar(100)"}, {"b", "varbinary(max)"}})
        .repeat_rows({{std::string(100, 't'), nullptr}}, 100'000)
        .huge_row({"t"}, std::string(8000, 'v'), 2000)
        .done(1)
        .columns(wide)
        .done(0);
  });
  const std::u16string sql(100'000, u'x');
  const std::int64_t before = heap.peak = heap.bytes;
  const std::int64_t allocations = heap.allocations;
  send_batch(channel, sql);
  drain(channel);
  EXPECT_LT(heap.peak - before, 3 << 20);
  EXPECT_LT(heap.allocations - allocations, 100);

  session->shrink();
  server.on_statement({});
  send_batch(channel, u"one");
  drain(channel);
  const std::int64_t with_session = heap.bytes;
  session.reset();
  EXPECT_LT(with_session - heap.bytes, 64 << 10);
}

TEST(Secrets, AreWipedBeforeTheirMemoryIsFreed) {
  const std::string password = "a password that no short string holds";
  const std::string wide = server::to_utf16(password);
  std::string scrambled = wide;
  for (char& byte : scrambled) byte = static_cast<char>((byte << 4 | byte >> 4) ^ 0xA5);

  for (const server::Tls tls : {server::Tls::Offered, server::Tls::Unsupported}) {
    server::TestServer server({.tls = tls});
    server.add_login("ann", password);
    server.add_access_token(password, "ann");
    for (const auto by : {tds::Authentication::Password, tds::Authentication::AccessToken}) {
      for (const std::string& form : {password, wide, scrambled}) {
        const auto log_in = [&] {
          tds::ConnectOptions options = options_for(server);
          options.encryption = tds::Encryption::Optional;
          options.authentication = by;
          options.user = "ann";
          options.password = tds::Secret(password);
          options.access_token = [&] { return tds::Secret(password); };
          open_session(options);
        };
        EXPECT_EQ(copies_left_by(form, log_in), 0);
      }
    }
  }
}

}  // namespace
}  // namespace tidepool::test
