// The test server's T-SQL, through Microsoft's driver. With TIDEPOOL_TEST_SERVER set, the same
// expectations are held against a real server.

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

class PeerSql : public AnyServerTest {
 protected:
  void SetUp() override {
    connection.execute(
        "create table #t (id int identity(10, 5) primary key, name nvarchar(5) not null unique, "
        "price decimal(38,10), day datetime2(3), data varbinary(4))");
    connection.execute(
        "insert #t values (N'é😀', 1234567890123456789012345678.0123456789, "
        "'2024-02-29T07:08:09.1236', 0xC0FFEE),"
        "('b', 9.5, '20240101', null), ('c', -10, null, 0x)");
  }

  /// The native number of the first error in any result.
  int error_of(const std::string& sql) const {
    try {
      connection.execute(sql);
    } catch (const OdbcError& error) {
      return error.records.at(0).native;
    }
    return 0;
  }

  Connection connection{connection_string("", Driver::Microsoft)};
};

TEST_F(PeerSql, QueriesGiveTheirRows) {
  const std::pair<const char*, Rows> cases[] = {
      {"select * from #t where id = 10",
       {{"10", "é😀", "1234567890123456789012345678.0123456789", "2024-02-29 07:08:09.124",
         "C0FFEE"}}},
      {"select top 2 id from #t order by price", {{"20"}, {"15"}}},
      {"select id from #t order by id offset 1 rows fetch next 1 rows only", {{"15"}}},
      {"select name + '!' from #t where name = 'B  '", {{"b!"}}},
      {"select id from #t where day = '2024-01-01'", {{"15"}}},
      {"select count(*), sum(price), max(id) from #t where id > 10", {{"2", "-.5000000000", "20"}}},
      {"select 1.50, 'it''s', 0x0A, null, -7 / 2", {{"1.50", "it's", "0A", "NULL", "-3"}}},
      {"select cast(2.345 as decimal(3,2)), cast(2.9 as int), convert(char(3), 'a'), cast(1 as "
       "money)",
       {{"2.35", "2", "a  ", "1.0000"}}},
      {"select cast('2024-05-06 07:08:09.125' as datetime), cast('2024-05-06 01:00 -02:30' as "
       "datetimeoffset(0))",
       {{"2024-05-06 07:08:09.127", "2024-05-06 01:00:00 -02:30"}}},
      {"select len('ab '), datalength('abc '), isnull(null, 3), replicate('x', 3)",
       {{"2", "4", "3", "xxx"}}},
      {"select y from (values (1, 'a'), (2, 'b')) v(x, y) where x = 2", {{"b"}}},
      {"insert #t (name) output inserted.id values ('d')", {{"25"}}},
      {"declare @i int = 0 while @i < 3 set @i += 1 if @i = 3 select 'yes' else select 'no'",
       {{"yes"}}},
      {"begin try throw 50001, 'thrown', 1 end try begin catch select error_number() end catch",
       {{"50001"}}},
      {"declare @o int exec sp_executesql N'set @b = @a * 2', N'@a int, @b int output', 4, @o "
       "output select @o",
       {{"8"}}},
  };
  for (const auto& [sql, rows] : cases) EXPECT_EQ(connection.rows(sql), rows) << sql;
}

TEST_F(PeerSql, ErrorsHaveSqlServersNumbers) {
  if (on_real_server()) GTEST_SKIP() << "Babelfish has numbers of its own for most errors.";
  const std::pair<const char*, int> cases[] = {
      {"select from", 102},
      {"select 'open", 105},
      {"select @absent", 137},
      {"select absent from #t", 207},
      {"select * from absent", 208},
      {"select cast('x' as date)", 241},
      {"select cast('x' as int)", 245},
      {"insert #t (name, data) values ('x', 'text')", 257},
      {"insert #t (name) values (null)", 515},
      {"use absent", 911},
      {"insert #t (name) values ('B')", 2627},
      {"create table #t (a int)", 2714},
      {"exec absent", 2812},
      {"drop table absent", 3701},
      {"drop database tidepool", 3702},
      {"commit", 3902},
      {"select cast(256 as tinyint)", 8115},
      {"select 1 / 0", 8134},
      {"insert #t (name) values ('too long')", 8152},
      {"exec sp_execute 99", 8179},
      {"raiserror('raised', 16, 1)", 50000},
  };
  for (const auto& [sql, number] : cases) EXPECT_EQ(error_of(sql), number) << sql;
}

TEST_F(PeerSql, TransactionsNestAndRollBackToSavepoints) {
  connection.execute("begin tran begin tran delete #t where id = 10 save tran mark delete #t");
  EXPECT_EQ(connection.integer("select @@trancount"), 2);
  connection.execute("rollback tran mark commit commit");
  EXPECT_EQ(connection.rows("select count(*), @@trancount from #t"), (Rows{{"2", "0"}}));

  connection.set_autocommit(false);
  connection.execute("delete #t");
  connection.rollback();
  EXPECT_EQ(connection.integer("select count(*) from #t"), 2);
}

using PeerSessions = ScriptedServerTest;

TEST_F(PeerSessions, OpenTransactionsKeepTheirWorkAndIdentitiesApart) {
  server.query("create table t (id int identity, who char(1))");
  Connection first(connection_string("", Driver::Microsoft)),
      second(connection_string("", Driver::Microsoft));
  first.execute("begin tran insert t values ('a')");
  second.execute("begin tran insert t values ('b')");
  EXPECT_EQ(first.rows("select * from t"), (Rows{{"1", "a"}}));
  second.execute("commit");
  EXPECT_EQ(server.query("select * from t"), (Rows{{"2", "b"}}));
  first.execute("commit");
  EXPECT_EQ(server.query("select * from t order by id"), (Rows{{"1", "a"}, {"2", "b"}}));
}

constexpr SQLINTEGER kResetConnection = 1246;

TEST_F(PeerSessions, AResetClearsAllButTheIsolationLevel) {
  Connection connection(connection_string("", Driver::Microsoft));
  connection.execute(
      "set transaction isolation level serializable set lock_timeout 5 "
      "create table #t (a int constraint named primary key) use master");
  connection.set_attribute(kResetConnection, 1);
  EXPECT_EQ(
      connection.rows(
          "select db_name(), @@lock_timeout, object_id('tempdb..#t'), transaction_isolation_level "
          "from sys.dm_exec_sessions where session_id = @@spid"),
      (Rows{{"tidepool", "-1", "NULL", "4"}}));
  EXPECT_EQ(server.counters().resets, 1);
  connection.execute("create table #other (a int constraint named primary key)");
}

TEST_F(PeerSessions, AResetUnderMarsClearsTheSessionOnce) {
  Connection connection(connection_string("MARS_Connection=yes", Driver::Microsoft));
  connection.execute("create table #t (a int)");
  connection.set_attribute(kResetConnection, 1);
  Statement held(connection);
  held.execute("create table #t (b int) select 1");
  EXPECT_EQ(connection.rows("select b from #t"), Rows{});
  EXPECT_EQ(server.counters().resets, 1);
}

TEST_F(PeerSessions, ARefusedResetEndsTheSessionBeforeItsRequestRuns) {
  server.query("create table t (a int)");
  Connection connection(connection_string("ConnectRetryCount=0", Driver::Microsoft));
  connection.set_attribute(kResetConnection, 1);
  server.once(server::Step::Batch, server::Reply::refused_reset());
  Statement statement(connection);
  ASSERT_EQ(statement.try_execute("insert t values (1)"), SQL_ERROR);
  EXPECT_TRUE(contains(statement.messages(), "unable to reuse a session"));
  EXPECT_EQ(server.requests().back().reset, server::Reset::Full);
  EXPECT_EQ(server.query("select a from t"), Rows{});
  EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "08S01"));
}

TEST_F(PeerSessions, ADatabaseIsDroppedWithTablesThatReferToEachOther) {
  server.query(
      "create database gone use gone create table a (id int primary key) "
      "create table b (id int references a (id)) insert a values (1) insert b values (1)");
  EXPECT_THROW(server.query("insert gone..b values (2)"), server::SqlError);
  server.query("drop database gone create database gone");
  EXPECT_EQ(server.query("use gone select name from sys.tables"), Rows{});
}

TEST_F(PeerSessions, MarsInterleavesResultsThatOverflowTheWindow) {
  server.answer("many",
                server::Reply().columns({{"n", "bigint"}}).repeat_rows({{7}}, 50'000).done(50'000));
  const Connection connection(connection_string("MARS_Connection=yes", Driver::Microsoft));
  Statement held(connection);
  held.execute("many");
  ASSERT_TRUE(held.fetch());
  EXPECT_EQ(connection.integer("select len('" + std::string(40'000, 'x') + "')"), 40'000);
  int rows = 1;
  while (held.fetch()) ++rows;
  EXPECT_EQ(rows, 50'000);
}

}  // namespace
}  // namespace tidepool::test
