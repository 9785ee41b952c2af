// Server handles, arrays, tables and long values.

#include <sys/resource.h>

#include <deque>

#include "fixture.hpp"

namespace tidepool::test {
namespace {

const SqlType kInt{SQL_INTEGER};
using Names = std::vector<std::string>;
using Statuses = std::vector<SQLUSMALLINT>;

class Handles : public ParameterTest {
 protected:
  Names procedures() const {
    Names names;
    for (const server::Call& call : calls()) names.push_back(call.procedure);
    return names;
  }

  /// How many handles the server has given and not got back.
  int live_handles() const {
    int live = 0;
    for (const server::Call& call : calls()) {
      if (call.procedure == "sp_unprepare") --live;
      if (call.procedure.starts_with("sp_prep") && call.parameters.front().null) ++live;
    }
    return live;
  }

  static void run_prepared(Statement& target, std::string_view sql = "insert t values (?)") {
    const BoundValue value(target, 1, c_int(1), kInt);
    target.prepare(sql);
    target.execute();
  }
};

TEST_F(Handles, StatementsInTurnHoldOneHandleAndCostOneRoundTripEach) {
  const int before = server.counters().round_trips;
  for (int i = 0; i < 50; ++i) {
    Statement other(connection);
    run_prepared(other);
  }
  EXPECT_EQ(server.counters().round_trips - before, 50);
  EXPECT_EQ(live_handles(), 1);
}

TEST_F(Handles, ManyRetiredHandlesAreFreedByTheNextCall) {
  {
    std::deque<Statement> many;
    for (int i = 0; i < 30; ++i) run_prepared(many.emplace_back(connection));
  }
  const int before = server.counters().round_trips;
  // A request that is never sent frees none.
  EXPECT_TRUE(statement.fails(send(c_text("x"), kInt), "22018"));
  EXPECT_EQ(live_handles(), 30);

  ASSERT_EQ(send(c_int(1), kInt), SQL_SUCCESS);
  EXPECT_EQ(statement.row_count(), 1);
  EXPECT_EQ(server.counters().round_trips - before, 1);
  EXPECT_EQ(live_handles(), 0);
}

TEST_F(Handles, NoneOfALostSessionIsUsedOrFreed) {
  const BoundValue value(statement, 1, c_int(1), kInt);
  statement.prepare("insert t values (?)");
  statement.execute();
  statement.execute();
  {
    Statement other(connection);
    run_prepared(other);
  }
  server.kill_all();
  ASSERT_TRUE(server.wait_for(&server::Counters::open_connections, 0));
  statement.execute();
  statement.execute();

  EXPECT_EQ(procedures(),
            Names({"sp_prepexec", "sp_execute", "sp_prepexec", "sp_prepexec", "sp_execute"}));
  EXPECT_TRUE(calls()[3].parameters.front().null);
  EXPECT_EQ(server.counters().logins, 2);
}

TEST_F(Handles, TheNextBorrowerOfASessionInheritsNone) {
  run_prepared(statement);
  statement.free();
  connection.disconnect();
  connection.connect(connection_string("Encrypt=no;"));
  Statement next(connection);
  run_prepared(next);

  EXPECT_EQ(server.counters().logins, 1);
  EXPECT_TRUE(calls().back().parameters.front().null);
}

TEST_F(Handles, AFailedPrepareDoesNotAdoptTheHandleThatItWasToFree) {
  run_prepared(statement, "delete t where a = ?");
  const BoundValue value(statement, 1, c_int(1), kInt);
  statement.prepare("insert t values (?)");
  server.on_request([](const server::Request& request) {
    const std::string given = request.calls.front().parameters.front().text();
    return server::Reply().error(102, "Syntax", 15).return_value(0, "", "int", given).done_proc();
  });
  EXPECT_EQ(SQLExecute(statement), SQL_ERROR);
  server.on_request({});

  statement.execute();
  EXPECT_EQ(procedures(), Names(3, "sp_prepexec"));
}

TEST_F(Handles, DataAtExecutionIsNotLostToARefusedReset) {
  statement.free();
  connection.execute("insert t values (1)");
  connection.disconnect();
  connection.connect(connection_string("Encrypt=no;"));
  server.on_request([](const server::Request& request) -> std::optional<server::Reply> {
    if (request.reset == server::Reset::None) return std::nullopt;
    return server::Reply::refused_reset();
  });

  Statement next(connection);
  const BoundValue bound(next, 1, {SQL_C_CHAR, "", SQL_DATA_AT_EXEC}, {SQL_VARCHAR});
  SQLPOINTER token = nullptr;
  ASSERT_EQ(next.try_execute("insert t values (?)"), SQL_NEED_DATA);
  ASSERT_EQ(SQLParamData(next, &token), SQL_NEED_DATA);
  ASSERT_EQ(SQLPutData(next, sql_text("once"), 4), SQL_SUCCESS);
  EXPECT_TRUE(next.succeeds(SQLParamData(next, &token)));
  EXPECT_EQ(last_argument().text(), "once");
  EXPECT_EQ(server.counters().logins, 2);
}

using Arrays = ParameterTest;

TEST_F(Arrays, AllRowsGoInOneRequest) {
  const ParameterArray array(statement, 3000);
  const BoundColumn column(statement, 1, Names(3000, "12"), kInt);
  statement.prepare("insert t values (?)");
  statement.execute();
  const int before = server.counters().round_trips;
  statement.execute();

  EXPECT_EQ(server.counters().round_trips - before, 1);
  EXPECT_EQ(statement.row_count(), 3000);
  EXPECT_EQ(array.processed, 3000U);
  EXPECT_EQ(array.status, Statuses(3000, SQL_PARAM_SUCCESS));
}

TEST_F(Arrays, ABadValueAfterPacketsHaveGoneStopsEveryRow) {
  Names values(20'000, "12");
  values[19'998] = "x";
  const ParameterArray array(statement, values.size());
  const BoundColumn column(statement, 1, values, kInt);
  EXPECT_TRUE(statement.fails(statement.try_execute("insert t values (?)"), "22018"));

  Statuses expected(values.size(), SQL_PARAM_UNUSED);
  expected[19'998] = SQL_PARAM_ERROR;
  EXPECT_EQ(array.status, expected);
  EXPECT_EQ(array.processed, 19'999U);
  connection.execute("insert t values (1)");
  EXPECT_TRUE(calls().empty());
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(Arrays, EachRowHasItsOwnStatus) {
  server.on_statement([](const std::string&, const std::vector<server::Parameter>& arguments) {
    server::Reply reply;
    if (arguments.at(0).text() == "3") reply.info(0, "Hello");
    return reply.done(1);
  });
  double numbers[] = {0, 1.5, 3, 4};
  SQLUSMALLINT operations[] = {SQL_PARAM_IGNORE, 0, 0, 0};
  const ParameterArray array(statement, 4);
  SQLSetStmtAttr(statement, SQL_ATTR_PARAM_OPERATION_PTR, operations, 0);
  SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_DOUBLE, SQL_INTEGER, 0, 0, numbers, 0,
                   nullptr);

  EXPECT_TRUE(statement.warns(statement.try_execute("insert t values (?)"), "01S07"));
  EXPECT_EQ(array.status, Statuses({SQL_PARAM_UNUSED, SQL_PARAM_SUCCESS_WITH_INFO,
                                    SQL_PARAM_SUCCESS_WITH_INFO, SQL_PARAM_SUCCESS}));
}

TEST_F(Arrays, RowsAfterAnAbortedBatchAreUnused) {
  server.once(server::Step::Rpc,
              server::Reply().done_in_proc(1).done_proc().error(1205, "Deadlock", 13).done());
  const ParameterArray array(statement, 3);
  const BoundColumn column(statement, 1, {"1", "2", "3"}, kInt);
  EXPECT_TRUE(statement.warns(statement.try_execute("insert t values (?)"), "40001"));
  EXPECT_EQ(array.status, Statuses({SQL_PARAM_SUCCESS, SQL_PARAM_ERROR, SQL_PARAM_UNUSED}));
  EXPECT_EQ(array.processed, 2U);
}

TEST_F(Arrays, TheFateOfRowsIsUnknownOnceTheLinkIsLost) {
  server.once(server::Step::Rpc, server::Reply().proceed().cut_after(0));
  const ParameterArray array(statement, 2);
  const BoundColumn column(statement, 1, {"1", "2"}, kInt);
  EXPECT_TRUE(statement.fails(statement.try_execute("insert t values (?)"), "08S01"));
  EXPECT_EQ(array.status, Statuses(2, SQL_PARAM_DIAG_UNAVAILABLE));
}

using Tables = ParameterTest;

TEST_F(Tables, RowsMustFitTheBuffersAndHaveColumns) {
  std::u16string name = u"ids";
  SQLLEN rows = 2;
  SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_DEFAULT, kSqlTable, 2, 0, name.data(),
                   SQL_NTS, &rows);
  EXPECT_TRUE(statement.fails(statement.try_execute("select * from ?"), "07002", "columns"));

  statement.set_attribute(kParameterFocus, 1);
  const BoundColumn column(statement, 1, {"1", "x"}, kInt);
  statement.set_attribute(kParameterFocus, 0);
  EXPECT_TRUE(statement.fails(statement.try_execute("select * from ?"), "22018",
                              "column 1 of parameter 1"));
  rows = 3;
  EXPECT_TRUE(statement.fails(statement.try_execute("select * from ?"), "HY090", "hold 2 rows"));
}

TEST_F(Tables, ResettingTheParametersAlsoResetsTheFocus) {
  SQLLEN rows = 0;
  SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_DEFAULT, kSqlTable, 5, 0, nullptr, 0,
                   &rows);
  statement.set_attribute(kParameterFocus, 1);
  SQLFreeStmt(statement, SQL_RESET_PARAMS);
  ASSERT_EQ(send(c_int(1), kInt), SQL_SUCCESS);
  EXPECT_EQ(calls().size(), 1U);
}

class LongValues : public ParameterTest {
 protected:
  LongValues() : ParameterTest({.longest_kept_value = 1 << 20}) {}

  static long peak_kilobytes() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  }
};

TEST_F(LongValues, AGigabyteInPiecesTakesLittleMemory) {
  constexpr int kPieces = 1024;
  std::string piece(1 << 20, 'x');
  const BoundValue bound(statement, 1, {SQL_C_BINARY, "", SQL_DATA_AT_EXEC}, {SQL_VARBINARY});
  const long before = peak_kilobytes();
  server::Sha256 hash;
  SQLPOINTER token = nullptr;
  ASSERT_EQ(statement.try_execute("insert t values (?)"), SQL_NEED_DATA);
  ASSERT_EQ(SQLParamData(statement, &token), SQL_NEED_DATA);
  for (int i = 0; i < kPieces; ++i) {
    piece.replace(i, 4, c_int(i).bytes);
    hash.add(piece);
    ASSERT_EQ(SQLPutData(statement, piece.data(), static_cast<SQLLEN>(piece.size())), SQL_SUCCESS);
  }
  ASSERT_TRUE(statement.succeeds(SQLParamData(statement, &token)));

  EXPECT_EQ(last_argument().size, kPieces * piece.size());
  EXPECT_EQ(last_argument().sha256, hash.finish());
#ifndef __SANITIZE_ADDRESS__  // It holds freed memory back.
  EXPECT_LT(peak_kilobytes() - before, 32 << 10);
#endif
}

TEST_F(LongValues, ALongBoundValueIsConvertedAcrossItsPieces) {
  std::string text;
  while (text.size() < 300'000) text += "a€😀";
  for (const SqlType& type : {SqlType{SQL_WVARCHAR}, {SQL_WLONGVARCHAR, 1'000'000}}) {
    ASSERT_TRUE(statement.succeeds(send(c_text(text), type)));
    EXPECT_TRUE(last_argument().text() == text);
  }
}

TEST_F(LongValues, CancelDropsAValueThatIsPartlySent) {
  std::string piece(1 << 20, 'x');
  const BoundValue bound(statement, 1, {SQL_C_BINARY, "", SQL_DATA_AT_EXEC}, {SQL_VARBINARY});
  SQLPOINTER token = nullptr;
  ASSERT_EQ(statement.try_execute("insert t values (?)"), SQL_NEED_DATA);
  ASSERT_EQ(SQLParamData(statement, &token), SQL_NEED_DATA);
  ASSERT_EQ(SQLPutData(statement, piece.data(), static_cast<SQLLEN>(piece.size())), SQL_SUCCESS);
  ASSERT_EQ(SQLCancel(statement), SQL_SUCCESS);

  ASSERT_EQ(send(c_int(1), kInt), SQL_SUCCESS);
  EXPECT_EQ(calls().size(), 1U);
  EXPECT_EQ(server.counters().logins, 1);
}

}  // namespace
}  // namespace tidepool::test
