// What the driver makes of the server's descriptions of a statement that has not run.

#include "fixture.hpp"

namespace tidepool::test {
namespace {

/// A type as SQL Server's describing procedures give it.
struct ServerType {
  int id;
  int length;
  int precision = 0;
  int scale = 0;
  const char* user_type = nullptr;
};

struct Description {
  SQLSMALLINT type = 0;
  SQLULEN size = 0;
  SQLSMALLINT digits = 0;

  std::string text() const { return SqlType{type, size, digits}.describe(); }
};

const std::pair<ServerType, Description> kTypes[] = {
    {{104, 1, 1}, {SQL_BIT, 1}},
    {{48, 1, 3}, {SQL_TINYINT, 3}},
    {{127, 8, 19}, {SQL_BIGINT, 19}},
    {{59, 4, 24}, {SQL_REAL, 24}},
    {{62, 8, 53}, {SQL_FLOAT, 53}},
    {{60, 8, 19, 4}, {SQL_DECIMAL, 19, 4}},
    {{108, 5, 9, 2}, {SQL_NUMERIC, 9, 2}},
    {{40, 3, 10}, {SQL_TYPE_DATE, 10}},
    {{41, 4, 12, 3}, {kSqlTime2, 12, 3}},
    {{61, 8, 23, 3}, {SQL_TYPE_TIMESTAMP, 23, 3}},
    {{58, 4, 16}, {SQL_TYPE_TIMESTAMP, 16}},
    {{42, 6, 19}, {SQL_TYPE_TIMESTAMP, 19}},
    {{43, 10, 34, 7}, {kSqlTimestampOffset, 34, 7}},
    {{36, 16}, {SQL_GUID, 36}},
    {{175, 5}, {SQL_CHAR, 5}},
    {{167, -1}, {SQL_VARCHAR, 0}},
    {{231, 10}, {SQL_WVARCHAR, 5}},
    {{189, 8}, {SQL_BINARY, 8}},
    {{35, 16}, {SQL_LONGVARCHAR, 2147483647}},
    {{99, 16}, {SQL_WLONGVARCHAR, 1073741823}},
    {{241, -1}, {kSqlXml, 0}},
    {{98, 8016}, {kSqlVariant, 8000}},
    {{240, -1, 0, 0, "geography"}, {kSqlUdt, 0}},
};

class Describing : public ParameterTest {
 protected:
  /// The columns of both procedures that describe types, and a row for each type.
  void answer(const std::string& procedure, const std::string& prefix,
              const std::vector<ServerType>& types) {
    server::Reply reply;
    reply.columns({{"name", "nvarchar(128)"},
                   {prefix + "system_type_id", "int"},
                   {prefix + "max_length", "smallint"},
                   {prefix + "precision", "tinyint"},
                   {prefix + "scale", "tinyint"},
                   {prefix + "user_type_schema", "nvarchar(128)"},
                   {prefix + "user_type_name", "nvarchar(128)"},
                   {"formal_parameter_name", "nvarchar(128)"}});
    int number = 0;
    for (const ServerType& type : types) {
      const bool is_named = type.user_type != nullptr;
      ++number;
      reply.row({"@P" + std::to_string(number), type.id, type.length, type.precision, type.scale,
                 is_named ? server::Cell("dbo") : nullptr,
                 is_named ? server::Cell(type.user_type) : nullptr,
                 "@formal" + std::to_string(number)});
    }
    server.once(server::Step::Rpc, reply.done_in_proc(types.size()).done_proc(), procedure);
  }
  void answer_parameters(const std::vector<ServerType>& types) {
    answer("sp_describe_undeclared_parameters", "suggested_", types);
  }

  SQLRETURN describe(SQLUSMALLINT number, Description& seen) {
    return SQLDescribeParam(statement, number, &seen.type, &seen.size, &seen.digits, nullptr);
  }

  static std::vector<ServerType> all_types() {
    std::vector<ServerType> types;
    for (const auto& known : kTypes) types.push_back(known.first);
    return types;
  }
};

TEST_F(Describing, ParametersOfEachTypeInOneRoundTrip) {
  std::string sql = "{call p(?";
  for (std::size_t i = 1; i < std::size(kTypes); ++i) sql += ",?";
  statement.prepare(sql + ")}");
  answer_parameters(all_types());
  SQLUSMALLINT number = 0;
  Description seen;
  for (const auto& [type, expected] : kTypes) {
    ASSERT_TRUE(statement.succeeds(describe(++number, seen)));
    EXPECT_EQ(seen.text(), expected.text());
  }
  EXPECT_TRUE(statement.fails(describe(++number, seen), "07009"));
  EXPECT_EQ(calls().size(), 1U);
}

TEST_F(Describing, TheColumnsOfAProcedure) {
  statement.prepare("{call p}");
  answer("sp_describe_first_result_set", "", all_types());
  ASSERT_EQ(statement.column_count(), std::ssize(kTypes));
  SQLUSMALLINT number = 0;
  for (const auto& [type, expected] : kTypes) {
    Description seen;
    statement.check(SQLDescribeCol(statement, ++number, nullptr, 0, nullptr, &seen.type, &seen.size,
                                   &seen.digits, nullptr));
    EXPECT_EQ(seen.text(), expected.text());
  }
}

TEST_F(Describing, ATableTakesTheNameOfItsTypeFromTheServer) {
  statement.prepare("insert t select * from ?");
  answer_parameters({{243, -1, 0, 0, "ids"}});
  Description seen;
  ASSERT_TRUE(statement.succeeds(describe(1, seen)));
  EXPECT_EQ(seen.type, kSqlTable);

  SQLFreeStmt(statement, SQL_RESET_PARAMS);
  SQLLEN rows = SQL_DEFAULT_PARAM;
  SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_DEFAULT, kSqlTable, 1, 0, nullptr, 0,
                   &rows);
  statement.execute();
  EXPECT_EQ(calls().back().parameters.at(1).text(), "@P1 [dbo].[ids] READONLY");
}

TEST_F(Describing, TheNamesOfOneProcedureAreNotSentToTheNext) {
  statement.prepare("{call p(?)}");
  answer_parameters({{56, 4, 10}});
  Description seen;
  ASSERT_TRUE(statement.succeeds(describe(1, seen)));
  const BoundValue value(statement, 1, c_int(1), {SQL_INTEGER});
  statement.execute("{call q(?)}");
  EXPECT_EQ(last_argument().name, "");
}

TEST_F(Describing, TheServersRefusalIsReportedForEachParameterAndAskedForOnce) {
  statement.prepare("select ?, ?");
  server.once(server::Step::Rpc, server::Reply().error(11508, "Cannot deduce").done_proc());
  Description seen;
  EXPECT_TRUE(statement.fails(describe(1, seen), "42000", "Cannot deduce"));
  EXPECT_TRUE(statement.fails(describe(2, seen), "42000", "Cannot deduce"));
  EXPECT_EQ(calls().size(), 1U);
}

}  // namespace
}  // namespace tidepool::test
