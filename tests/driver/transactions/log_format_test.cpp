#include "driver/transactions/commit/log_format.hpp"

#include <gtest/gtest.h>

#include "support/files.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"

namespace tidepool::driver {
namespace {

using Kind = BranchRecord::Kind;

Intent stored_intent() {
  return {"5f0c3a9e71d24b68a3c1e07b9d4f2a61",
          4242,
          1797868800,
          {{Kind::Server, 1,
            "Server=db1.example.com,1433;Encrypt=yes;TrustServerCertificate=no;UID=shop;"},
           {Kind::Server, 2,
            "Server=db2.example.com\\books;DSN=books;Encrypt=strict;TrustServerCertificate=no;UID="
            "shop;"},
           {Kind::Resource, 3, "outbox 100%\nsure"}}};
}

/// Every later release must read this file; it is never written again.
std::string stored_log() {
  return test::read_file(test::source_path("tests/driver/transactions/data/version-1.decision"));
}

class LogFormat : public testing::Test {
 protected:
  LogEncoder encoder;
  const std::string intent = encoder.intent(stored_intent());
  const std::string commit = encoder.commit();
  const std::string done = encoder.done(1);
};

TEST_F(LogFormat, ReadsTheStoredVersion1) {
  const LogContent content = parse_log(stored_log());
  EXPECT_EQ(content.damage, "");
  EXPECT_EQ(content.intent.transaction, stored_intent().transaction);
  EXPECT_EQ(content.intent.process, 4242);
  EXPECT_EQ(content.intent.unix_time, 1797868800);
  EXPECT_EQ(content.intent.branches, stored_intent().branches);
  EXPECT_TRUE(content.commit);
  EXPECT_EQ(content.done, std::set<std::uint32_t>{1});
}

TEST_F(LogFormat, WritesVersion1) {
  EXPECT_EQ(intent + commit + done, stored_log());
}

TEST_F(LogFormat, SurvivesBeingCutAtAnyByte) {
  const std::string whole = stored_log();
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    const LogContent content = parse_log(whole.substr(0, size));
    EXPECT_EQ(content.damage, "") << size;
    EXPECT_EQ(content.has_intent, size >= intent.size()) << size;
    EXPECT_EQ(content.commit, size > intent.size()) << size;
  }
}

TEST_F(LogFormat, SurvivesATornDecisionThatIsPaddedWithZeros) {
  const LogContent content = parse_log(intent + commit.substr(0, 4) + std::string(12, '\0'));
  EXPECT_EQ(content.damage, "");
  EXPECT_TRUE(content.commit);
}

TEST_F(LogFormat, SurvivesRubbishAfterTheLastRecord) {
  EXPECT_TRUE(parse_log(intent + commit + "\x01\x02 rubbish of any length at all").commit);
  const LogContent undecided = parse_log(intent + "\x01\x02");
  EXPECT_EQ(undecided.damage, "");
  EXPECT_FALSE(undecided.commit);
}

TEST_F(LogFormat, NoChangedBitPassesForAnotherDecision) {
  const std::string whole = intent + commit;
  for (std::size_t bit = 0; bit < 8 * whole.size(); ++bit) {
    std::string changed = whole;
    changed[bit / 8] = static_cast<char>(changed[bit / 8] ^ (1 << bit % 8));
    EXPECT_NE(parse_log(changed).damage, "") << "byte " << bit / 8;
  }
}

TEST_F(LogFormat, ZerosOverTheDecisionAreDamage) {
  const std::string whole = intent + commit;
  for (std::size_t kept = 0; kept <= intent.size(); ++kept) {
    const std::string zeroed = whole.substr(0, kept) + std::string(whole.size() - kept, '\0');
    EXPECT_NE(parse_log(zeroed).damage, "") << kept;
  }
}

TEST_F(LogFormat, AMissingLineIsDamage) {
  EXPECT_TRUE(test::contains(parse_log(intent + done).damage, "line 7 does not match"));
}

TEST_F(LogFormat, ALaterVersionIsNotGuessedAt) {
  EXPECT_TRUE(test::contains(parse_log(LogEncoder().line("tidepool-decision-log 2")).damage,
                             "format 2, which needs a newer Tidepool"));
}

TEST_F(LogFormat, ARecordOutOfPlaceIsDamage) {
  for (const char* record : {"commit", "prepare", "done x", "server 4 Server=a", "rollback"}) {
    EXPECT_NE(parse_log(intent + commit + done + LogEncoder(encoder).line(record)).damage, "")
        << record;
  }
}

}  // namespace
}  // namespace tidepool::driver
