// What has gone wrong for the users of other drivers. These also run against a real server.

#include "support/parameters.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

class ParameterCases : public AnyServerTest {
 protected:
  void create_table(const std::string& columns) {
    connection.execute("create table " + table + " (" + columns + ")");
  }
  void TearDown() override {
    statement.free();
    connection.execute("drop table " + table);
    AnyServerTest::TearDown();
  }

  const std::string table = unique_name("parameters");
  Connection connection{connection_string()};
  Statement statement{connection};
};

TEST_F(ParameterCases, AnEmptyStringInAMaxTypeIsNotNull) {
  create_table("id int, body nvarchar(max) null");
  {
    const ParameterArray array(statement, 3);
    const BoundColumn ids(statement, 1, {"1", "2", "3"}, {SQL_INTEGER});
    const BoundColumn bodies(statement, 2, {"", "NULL", "LATER"}, {SQL_WVARCHAR});
    SQLPOINTER token = nullptr;
    ASSERT_EQ(statement.try_execute("insert into " + table + " values (?, ?)"), SQL_NEED_DATA);
    ASSERT_EQ(SQLParamData(statement, &token), SQL_NEED_DATA);
    ASSERT_EQ(SQLPutData(statement, sql_text(""), 0), SQL_SUCCESS);
    ASSERT_TRUE(statement.succeeds(SQLParamData(statement, &token)));
  }
  EXPECT_EQ(connection.rows("select body from " + table + " order by id"),
            Rows({{""}, {"NULL"}, {""}}));
}

TEST_F(ParameterCases, ADatetimeIsFoundByItsOwnValue) {
  create_table("at datetime");
  for (const SQLUINTEGER fraction : {120'000'000, 123'000'000}) {
    const BoundValue value(statement, 1, c_timestamp({2024, 5, 6, 7, 8, 9, fraction}),
                           {SQL_TYPE_TIMESTAMP, 23, 3});
    statement.execute("insert into " + table + " values (?)");
    statement.execute("select at from " + table + " where at = cast(? as datetime)");
    ASSERT_TRUE(statement.fetch());
    SQL_TIMESTAMP_STRUCT read{};
    statement.check(SQLGetData(statement, 1, SQL_C_TYPE_TIMESTAMP, &read, 0, nullptr));
    EXPECT_EQ(read.fraction, fraction);
    statement.close_cursor();
  }
}

TEST_F(ParameterCases, ADecimalOfMoreThan38DigitsIsNotRounded) {
  create_table("amount numeric(12,5)");
  const BoundValue fits(statement, 1, c_text("8550123.1999999992549419403076171875"),
                        {SQL_NUMERIC, 35, 28});
  statement.execute("select count(*) from " + table + " where amount = ?");
  EXPECT_EQ(statement.rows(), Rows({{"0"}}));
  statement.close_cursor();

  const BoundValue too_long(statement, 1, c_text("85000.199999999997089616954326629638671875"),
                            {SQL_NUMERIC, 41, 36});
  EXPECT_TRUE(statement.fails(too_long.code(), "HY104", "38"));
}

TEST_F(ParameterCases, AParameterIsDescribedWhateverElseIsBound) {
  create_table("id int, body varbinary(max)");
  statement.prepare("insert into " + table + " values (?, ?)");
  const BoundValue id(statement, 1, c_int(7), {SQL_INTEGER});
  SqlType type{};
  ASSERT_TRUE(statement.succeeds(
      SQLDescribeParam(statement, 2, &type.type, &type.size, &type.digits, nullptr)));
  EXPECT_EQ(type.type, SQL_VARBINARY);

  const BoundValue body(statement, 2, c_null(SQL_C_DEFAULT), type);
  statement.execute();
  EXPECT_EQ(connection.rows("select id, body from " + table), Rows({{"7", "NULL"}}));
}

TEST_F(ParameterCases, TooManyMarkersFailWhereAnArraySucceeds) {
  constexpr int kRows = 1000;
  create_table("a int, b int, c int");
  std::string sql = "insert into " + table + " values (?, ?, ?)";
  std::vector<SQLINTEGER> values(kRows, 1);
  for (SQLUSMALLINT number = 1; number <= 3 * kRows; ++number) {
    statement.check(SQLBindParameter(statement, number, SQL_PARAM_INPUT, SQL_C_SLONG, SQL_INTEGER,
                                     0, 0, values.data(), 0, nullptr));
  }
  std::string long_sql = sql;
  for (int row = 1; row < kRows; ++row) long_sql += ", (?, ?, ?)";
  EXPECT_TRUE(statement.fails(statement.try_execute(long_sql), "07002", "at most 2100"));
  EXPECT_EQ(connection.integer("select count(*) from " + table), 0);

  statement.set_attribute(SQL_ATTR_PARAMSET_SIZE, kRows);
  statement.execute(sql);
  EXPECT_EQ(connection.integer("select count(*) from " + table), kRows);
}

TEST_F(ParameterCases, AFailingRowOfAnArrayLeavesTheOthers) {
  create_table("id int primary key");
  const ParameterArray array(statement, 3);
  const BoundColumn ids(statement, 1, {"1", "1", "3"}, {SQL_INTEGER});
  statement.prepare("insert into " + table + " values (?)");
  EXPECT_TRUE(statement.warns(SQLExecute(statement), "23000"));
  EXPECT_EQ(array.status,
            std::vector<SQLUSMALLINT>({SQL_PARAM_SUCCESS, SQL_PARAM_ERROR, SQL_PARAM_SUCCESS}));
  EXPECT_EQ(connection.rows("select id from " + table + " order by id"), Rows({{"1"}, {"3"}}));
}

TEST_F(ParameterCases, ThePreparedColumnsAreKnownBeforeTheExecution) {
  create_table("id int, name varchar(20)");
  statement.prepare("select id, name from " + table + " where id = ?");
  const BoundValue id(statement, 1, c_int(7), {SQL_INTEGER});
  EXPECT_EQ(statement.column_names(), Row({"id", "name"}));
  statement.execute();
  EXPECT_EQ(statement.rows(), Rows());
}

}  // namespace
}  // namespace tidepool::test
