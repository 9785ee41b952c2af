// What is over a limit is refused by name, in a process that has little memory to spare. A driver
// that took these floods in would run out of it.

#include <sys/resource.h>

#include "connectivity.hpp"
#include "server/wire/bytes.hpp"
#include "support/memory.hpp"

namespace tidepool::test {
namespace {

using server::Bytes;
using server::from_hex;
using server::Reply;
using server::Step;

constexpr std::uint64_t kForever = std::uint64_t{1} << 40;
constexpr std::size_t kMostColumns = 8192;

/// Lets the process take only this much more memory, until the end of the scope.
class MemoryCap {
 public:
  explicit MemoryCap(rlim_t more) {
    EXPECT_EQ(getrlimit(RLIMIT_DATA, &before_), 0);
    const auto in_use = static_cast<rlim_t>(status_kilobytes("VmData:")) << 10;
    const rlimit capped{.rlim_cur = in_use + more, .rlim_max = before_.rlim_max};
    EXPECT_EQ(setrlimit(RLIMIT_DATA, &capped), 0);
  }
  MemoryCap(const MemoryCap&) = delete;
  MemoryCap& operator=(const MemoryCap&) = delete;
  ~MemoryCap() { setrlimit(RLIMIT_DATA, &before_); }

 private:
  rlimit before_{};
};

Bytes start_of_columns(std::size_t count) {
  Bytes token = from_hex("81");
  server::put(token, count, 2);
  return token;
}

/// The description of an `image` column whose table has a name of four parts of this length.
Bytes column_of_a_table(std::size_t letters) {
  Bytes column = from_hex(
      "000000000900"
      "22ffffff7f"
      "04");
  for (int part = 0; part < 4; ++part) server::put_text(column, std::string(letters, 't'), 2);
  server::put_text(column, "c", 1);
  return column;
}

class Limits : public ScriptedServerTest {
 protected:
  /// Whether reading this reply ends as a lost link, with `text`, and the next borrower is served.
  testing::AssertionResult is_refused(const Reply& reply, std::string_view text) {
    server.once(Step::Batch, reply, "flood");
    std::string outcome = "no error";
    try {
      Connection(one_session).execute("select 'flood'");
    } catch (const OdbcError& error) {
      outcome = error.state() + " " + error.what();
    }
    EXPECT_EQ(Connection(one_session).integer("select 42"), 42);
    if (outcome.starts_with("08S01") && contains(outcome, text)) return testing::AssertionSuccess();
    return testing::AssertionFailure() << outcome;
  }

  const std::string one_session = connection_string("Max Pool Size=1");
  const MemoryCap cap{rlim_t{256} << 20};
};

TEST_F(Limits, EndALoginReplyThatNeverDoes) {
  server.once(Step::Login, Reply().repeat(Reply().info(1, "again").bytes(), kForever));
  EXPECT_TRUE(connect_fails(connection_string(), "08001", "more than 1 MB"));
}

TEST_F(Limits, RefuseALoginFieldThatIsTooLong) {
  EXPECT_TRUE(
      connect_fails(connection_string("Database=" + std::string(129, 'd')), "08001", "128"));
}

TEST_F(Limits, RefuseEscapesThatAreNestedTooDeeply) {
  std::string sql = "select ";
  for (int i = 0; i < 1'000'000; ++i) sql += "{fn abs(";
  const Connection connection(one_session);
  Statement statement(connection);
  EXPECT_TRUE(statement.fails(statement.try_execute(sql), "42000", "more than 200 deep"));
}

TEST_F(Limits, RefuseATokenByTheLengthThatItAnnounces) {
  for (const char* start : {"e4ffffffff", "e301000fffffffff"}) {
    EXPECT_TRUE(is_refused(Reply().raw(from_hex(start)).stall(), "the limit is 16777216")) << start;
  }
  server.once(Step::Login, Reply().raw(from_hex("ae01ffffffff")));
  EXPECT_TRUE(connect_fails(connection_string(), "08001", "the limit is 16777216"));
}

TEST_F(Limits, TakeNoMemoryForAValueThatIsOnlyAnnounced) {
  const Bytes exabytes = from_hex(
      "d1"
      "0000000000000040"
      "feffffff");
  EXPECT_TRUE(is_refused(
      Reply().columns({{"a", "varchar(max)"}}).raw(exabytes + std::string(9000, 'v')).close(),
      "stops before its end"));
}

TEST_F(Limits, RefuseTooManyColumns) {
  EXPECT_TRUE(is_refused(Reply().raw(start_of_columns(kMostColumns + 1)).stall(),
                         "8193 columns; the limit is 8192"));
}

TEST_F(Limits, RefuseColumnsWhoseNamesHaveNoEnd) {
  EXPECT_TRUE(is_refused(
      Reply().raw(start_of_columns(kMostColumns)).repeat(column_of_a_table(65'535), kForever),
      "the limit is 16777216"));
}

TEST_F(Limits, KeepNoRoomForTheNamesOfEarlierResults) {
  // Each result has its long names in other columns than the last.
  constexpr std::size_t kColumns = 1200;
  constexpr std::size_t kLong = 30;
  Reply reply;
  const Bytes brief = column_of_a_table(1);
  const Bytes lengthy = column_of_a_table(65'535);
  for (std::size_t first = 0; first < kColumns; first += kLong) {
    reply.raw(start_of_columns(kColumns)).repeat(brief, first).repeat(lengthy, kLong);
    reply.repeat(brief, kColumns - first - kLong).done(0);
  }
  server.answer("names", reply);
  EXPECT_NO_THROW(Connection(one_session).execute("names"));
}

TEST_F(Limits, TakeTheWidestRowThatSqlServerCanSendAndRefuseOneFarWider) {
  const auto row_of = [](std::size_t count) {
    Bytes value;
    server::put_counted(value, std::string(8000, 'v'), 2);
    const std::vector<server::Column> columns(count, {std::string(128, 'c'), "varchar(8000)"});
    return Reply().columns(columns).raw(from_hex("d1")).repeat(value, count).done(1);
  };
  EXPECT_TRUE(is_refused(row_of(kMostColumns), "a row with more than 48 MB"));

  server.answer("widest", row_of(4096));
  const Connection connection(one_session);
  Statement statement(connection);
  statement.execute("widest");
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(statement.text(4096), std::string(8000, 'v'));
}

TEST_F(Limits, KeepOnlySoMuchOfLongMessagesAndStillTheErrorAfterThem) {
  const Bytes message = Reply().info(0, std::string(16'000, 'm')).bytes();
  server.answer("chatter", Reply().repeat(message, 16'000).error(547, "key").done());
  const Connection connection(one_session);
  Statement statement(connection);
  ASSERT_EQ(statement.try_execute("chatter"), SQL_ERROR);
  const std::vector<DiagnosticRecord> records = statement.diagnostics();
  EXPECT_EQ(records.front().native, 547);
  EXPECT_TRUE(records.back().message.ends_with("2097 messages; the rest are not listed"));
}

}  // namespace
}  // namespace tidepool::test
