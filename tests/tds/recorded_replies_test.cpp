#include <gtest/gtest.h>

#include <array>
#include <nlohmann/json.hpp>
#include <sstream>

#include "server/script/type.hpp"
#include "support/files.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"
#include "tds/codec/prelogin.hpp"
#include "tds/login/login_reply.hpp"
#include "tds/text/unicode.hpp"
#include "transcript.hpp"

namespace tidepool::test {
namespace {

struct Recording {
  std::string request;
  std::string reply;
};

class RecordedReplies : public testing::Test {
 protected:
  void SetUp() override {
    if (!shared_path("wire")) GTEST_SKIP() << "../shared/wire is not beside the checkout";
    for (const char* file : {"wire/sql-server-2022.jsonl", "wire/replies.jsonl"}) {
      std::istringstream lines(read_file(*shared_path(file)));
      for (std::string line; std::getline(lines, line);) {
        const auto json = nlohmann::json::parse(line);
        recordings.push_back({json.value("sql", json.value("request", "")),
                              server::from_hex(json.value("reply", ""))});
      }
    }
  }

  tds::ByteView reply_to(std::string_view request) const {
    return tds::bytes_of(std::ranges::find(recordings, request, &Recording::request)->reply);
  }

  std::vector<Recording> recordings;
};

TEST_F(RecordedReplies, DecodeTheSameWhereverTheyAreSplit) {
  ASSERT_GT(recordings.size(), 100U);
  for (const auto& [request, reply] : recordings) {
    if (request == "prelogin") continue;
    SCOPED_TRACE(request);
    const std::string whole = transcribe(reply);
    ASSERT_TRUE(whole.substr(whole.rfind('\n', whole.size() - 2) + 1).starts_with("done")) << whole;
    ASSERT_EQ(transcribe(reply, 1), whole);
    const std::string_view bytes = reply;
    for (std::size_t at = 1; at < bytes.size(); ++at) {
      ASSERT_EQ(transcribe(std::array{bytes.substr(0, at), bytes.substr(at)}), whole) << at;
    }
  }
}

TEST_F(RecordedReplies, GiveTheRowThatSqlServerSent) {
  EXPECT_EQ(
      transcribe(std::ranges::find(recordings, "a SELECT of one row", &Recording::request)->reply),
      "columns id:3/4 name:22/100 quantity:3/4\n"
      "row 02000000 6f00720061006e0067006500 9a000000\n"
      "done 0x0010 1\n");
}

TEST_F(RecordedReplies, GiveThePreloginOfSqlServer) {
  const tds::PreloginReply reply = tds::parse_prelogin_reply(reply_to("prelogin"));
  EXPECT_EQ(reply.encryption, tds::EncryptionOffer::LoginOnly);
  EXPECT_FALSE(reply.mars);
  EXPECT_FALSE(reply.is_wrong_instance);
}

TEST_F(RecordedReplies, GiveTheLoginOfSqlServer) {
  tds::TokenReader tokens;
  tokens.input().append(reply_to("login"));
  tds::LoginReply reply;
  reply.read(tokens);
  EXPECT_TRUE(reply.is_accepted && reply.is_done);
  EXPECT_EQ(reply.state.product_name, "Microsoft SQL Server");
  EXPECT_EQ(reply.state.product_version, (std::array<std::uint16_t, 3>{16, 0, 600}));
  EXPECT_EQ(reply.state.database, "master");
  EXPECT_EQ(reply.state.language, "us_english");
  EXPECT_EQ(reply.state.packet_size, 4096U);
  EXPECT_EQ(reply.state.collation.sort_id(), 52);
  EXPECT_TRUE(reply.state.accepts_utf8);
  EXPECT_TRUE(reply.recovery.is_recoverable());
  EXPECT_EQ(reply.messages.size(), 2U);
}

}  // namespace
}  // namespace tidepool::test
