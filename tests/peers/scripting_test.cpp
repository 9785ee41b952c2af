// What tests script, as Microsoft's driver sees it.

#include <future>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using namespace server;

class PeerScripting : public ScriptedServerTest {
 protected:
  PeerScripting() : ScriptedServerTest({.longest_kept_value = 100'000}) {}

  Connection connection{connection_string("ConnectRetryCount=0", Driver::Microsoft)};
  Statement statement{connection};
};

TEST_F(PeerScripting, EveryTypeIsEncodedAsItsTextSays) {
  const std::pair<const char*, const char*> cases[] = {
      {"bit", "1"},
      {"tinyint", "255"},
      {"smallint", "-32768"},
      {"bigint", "-9223372036854775808"},
      {"real", "1.5"},
      {"float", "-2.25"},
      {"smallmoney", "-214748.3648"},
      {"money", "922337203685477.5807"},
      {"decimal(38,0)", "-99999999999999999999999999999999999999"},
      {"numeric(9,4)", "12345.6789"},
      {"uniqueidentifier", "01234567-89AB-CDEF-0123-456789ABCDEF"},
      {"date", "0001-01-01"},
      {"time(7)", "23:59:59.9999999"},
      {"smalldatetime", "2079-06-06 23:59:00"},
      {"datetime", "1753-01-01 00:00:00.003"},
      {"datetime2(4)", "9999-12-31 23:59:59.9999"},
      {"datetimeoffset(2)", "2024-01-01 00:30:00.12 +14:00"},
      {"char(2)", "é€"},
      {"varchar(max)", "é€"},
      {"text", "é€"},
      {"nchar(2)", "😀"},
      {"nvarchar(max)", "😀"},
      {"ntext", "😀"},
      {"xml", "<a/>"}};
  for (const auto& [declaration, text] : cases) {
    const Type type = declaration;
    Reply reply;
    reply.columns({{"a", type}, {"b", type}, {"c", type.fixed(), 0}});
    server.answer("values",
                  reply.row({text, nullptr, text}).nbc_row({nullptr, text, text}).done(2));
    EXPECT_EQ(connection.rows("values"), (Rows{{text, "NULL", text}, {"NULL", text, text}}))
        << declaration;
    EXPECT_EQ(type.decode(type.encode(text)), text);
  }
}

TEST_F(PeerScripting, ParametersAreDecodedAndEchoed) {
  server.on_statement(
      [](const std::string&, const std::vector<Parameter>& values) { return echo(values); });
  char text[] = "-12.50";
  statement.check(SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_DECIMAL, 5, 2,
                                   text, 0, nullptr));
  statement.prepare("anything ?");
  for (const char* procedure : {"sp_prepexec", "sp_execute"}) {
    statement.execute();
    EXPECT_EQ(statement.rows(), Rows{{"-12.50"}});
    statement.close_cursor();
    const Request request = server.requests().back();
    EXPECT_EQ(request.calls.at(0).procedure, procedure);
    EXPECT_EQ(request.sql, "anything @P1");
    EXPECT_EQ(request.calls.at(0).arguments().at(0).describe(), "decimal(5,2) = -12.50");
  }
}

TEST_F(PeerScripting, AHugeParameterIsOnlyHashed) {
  Bytes value(1'000'000, 'v');
  SQLLEN size = std::ssize(value);
  statement.check(SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_BINARY, SQL_VARBINARY, 0, 0,
                                   value.data(), size, &size));
  server.answer("keep @P1", Reply().done(1));
  statement.execute("keep ?");
  Sha256 hash;
  hash.add(value);
  const Parameter received = server.requests().back().calls.at(0).arguments().at(0);
  EXPECT_EQ(received.sha256, hash.finish());
  EXPECT_EQ(received.size, value.size());
  EXPECT_EQ(received.value, "");
}

TEST_F(PeerScripting, AHugeValueIsStreamed) {
  server.answer("huge", Reply()
                            .columns({{"a", "int"}, {"b", "varchar(max)"}})
                            .huge_row({1}, Bytes(1000, 'x'), 500)
                            .done(1));
  EXPECT_EQ(connection.rows("huge"), (Rows{{"1", std::string(500'000, 'x')}}));
}

TEST_F(PeerScripting, AnAttentionEndsAnEndlessResult) {
  server.answer("endless", Reply().columns({{"a", "int"}}).repeat_rows({{1}}, 1ULL << 50).done());
  statement.execute("endless");
  ASSERT_TRUE(statement.fetch());
  statement.check(SQLCancel(statement));
  statement.close_cursor();
  EXPECT_EQ(connection.integer("select 2"), 2);
  EXPECT_EQ(server.counters().attentions, 1);
}

TEST_F(PeerScripting, AGateHoldsAReplyUntilItOpensOrTheClientCancels) {
  const Gate gate;
  server.answer("select 3", Reply().wait(gate).proceed());
  const auto execute = [&] { return statement.try_execute("select 3"); };
  auto cancelled = std::async(std::launch::async, execute);
  ASSERT_TRUE(gate.wait_for_arrivals(1));
  SQLCancel(statement);
  EXPECT_TRUE(statement.fails(cancelled.get(), "HY008"));

  auto released = std::async(std::launch::async, execute);
  ASSERT_TRUE(gate.wait_for_arrivals(2));
  gate.open();
  ASSERT_TRUE(statement.succeeds(released.get()));
  EXPECT_EQ(statement.rows(), Rows{{"3"}});
}

TEST_F(PeerScripting, ACutLosesTheAnswerButNotTheWork) {
  server.query("create table t (a int)");
  server.once(Step::Batch, Reply().proceed().cut_after(10), "insert");
  EXPECT_TRUE(statement.fails(statement.try_execute("insert t values (1)"), "08S01"));
  EXPECT_EQ(server.query("select a from t"), Rows{{"1"}});
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(PeerScripting, ACrashedServerComesBackOnItsPort) {
  server.once(Step::Batch, Reply().crash());
  EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "08S01"));
  server.start();
  EXPECT_EQ(Connection(connection_string("", Driver::Microsoft)).integer("select 1"), 1);
}

}  // namespace
}  // namespace tidepool::test
