// The calls that a statement's text and bindings become, and what comes back to its parameters.

#include <fmt/core.h>

#include "comparison.hpp"

namespace tidepool::test {
namespace {

const SqlType kInt{SQL_INTEGER};
const SqlType kText{SQL_VARCHAR, 10};

class Requests : public ParameterComparison {
 protected:
  /// Reads to the end of the reply, after which outputs are in their buffers.
  static void execute(Statement& statement, std::string_view sql, Transcript& seen) {
    const SQLRETURN code = statement.try_execute(sql);
    seen.push_back(outcome(statement, code));
    while (SQL_SUCCEEDED(code) && SQL_SUCCEEDED(SQLMoreResults(statement))) {
    }
  }
};

TEST_F(Requests, TextWithInputs) {
  for (const char* sql :
       {"select ?,?", "select ?", "select '?', ? -- ?", "select ?,?,?", "exec p ?,?", "{call p}",
        "{call p()}", "{call p(?,?)}", " {call p(?)} ; ", "{call db.dbo.[p q];2(?)}",
        "{call p(?,,?)}", "{call p(?,)}", "{call p(?,,)}", "{call p(default,?)}",
        "{call p(1,-1.50,3000000000,'it''s',null,?)}", "{?=call p(?)}"}) {
    SCOPED_TRACE(sql);
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue first(statement, 1, c_int(7), kInt);
      const BoundValue second(statement, 2, c_text("ab"), kText);
      execute(statement, sql, seen);
    });
  }
}

TEST_F(Requests, TextWithOutputs) {
  for (const char* sql : {"{?=call p(?)}", "{?=call p}", "{call p(?,?)}", "exec ?=p ?",
                          "select ?=1", "select 1;exec p ?,@a=?"}) {
    SCOPED_TRACE(sql);
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue first(statement, 1, c_int(7), kInt, SQL_PARAM_OUTPUT);
      const BoundValue second(statement, 2, c_text("ab"), kText, SQL_PARAM_INPUT_OUTPUT, 11);
      execute(statement, sql, seen);
    });
  }
}

TEST_F(Requests, NamedAndDefaultParameters) {
  for (const char* sql : {"{call p(?,?,?)}", "select ?,?", "exec p ?,?,?"}) {
    SCOPED_TRACE(sql);
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue first(statement, 1, c_int(7), kInt);
      const BoundValue second(statement, 2, c_text("ab"), kText);
      BoundValue third(statement, 3, c_int(0), kInt);
      third.indicator = SQL_DEFAULT_PARAM;
      SQLHDESC ipd = descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC);
      SQLSetDescField(ipd, 2, SQL_DESC_NAME, sql_text("@b"), SQL_NTS);
      SQLSetDescField(ipd, 3, SQL_DESC_NAME, sql_text("c"), SQL_NTS);
      execute(statement, sql, seen);
    });
  }
}

TEST_F(Requests, AnArgumentOfACallMayOutgrowItsColumnSize) {
  compare([&](Statement& statement, Transcript& seen) {
    const BoundValue number(statement, 1, c_int(123456), {SQL_VARCHAR, 2});
    const BoundValue text(statement, 2, c_text("abc"), {SQL_WVARCHAR, 2});
    execute(statement, "{call p(?,?)}", seen);
  });
}

TEST_F(Requests, ANumericStructKeepsItsOwnScaleIfTheDescriptorsAgree) {
  for (const SqlType& type : {SqlType{SQL_NUMERIC, 38, 0}, SqlType{SQL_DECIMAL, 10, 0}}) {
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue number(statement, 1, {SQL_C_NUMERIC, c_numeric("150", 5, 2).bytes}, type);
      execute(statement, "{call p(?)}", seen);
    });
  }
}

TEST_F(Requests, AParameterWithNoBuffer) {
  for (SQLLEN length : {0, 2}) {
    compare([&](Statement& statement, Transcript& seen) {
      SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_VARCHAR, 4, 0, nullptr, 0,
                       &length);
      execute(statement, "select ?", seen);
    });
  }
}

TEST_F(Requests, UserDefinedTypes) {
  for (const CValue& value : {c_bytes("ab"), c_text("c0ffee"), c_null(SQL_C_BINARY)}) {
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue bound(statement, 1, value, {kSqlUdt});
      SQLHDESC ipd = descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC);
      SQLSetDescField(ipd, 1, kFieldUdtSchema, sql_text("sys"), SQL_NTS);
      SQLSetDescField(ipd, 1, kFieldUdtName, sql_text("geo]graphy"), SQL_NTS);
      execute(statement, "select ?", seen);
    });
  }
}

TEST_F(Requests, APreparedStatementIsPreparedAgainOnlyForOtherTypes) {
  compare([&](Statement& statement, Transcript& seen) {
    statement.prepare("select ?");
    for (const SqlType& type : {kInt, kInt, kText, kText, SqlType{SQL_VARCHAR, 5}}) {
      const BoundValue bound(statement, 1, c_text("1"), type);
      seen.push_back(outcome(statement, SQLExecute(statement)));
      SQLFreeStmt(statement, SQL_CLOSE);
    }
    statement.prepare("select 1");
    for (int i = 0; i < 2; ++i) {
      seen.push_back(outcome(statement, SQLExecute(statement)));
      SQLFreeStmt(statement, SQL_CLOSE);
    }
  });
}

TEST_F(Requests, ParametersSetThroughDescriptors) {
  compare([&](Statement& statement, Transcript& seen) {
    SQLHDESC apd = descriptor_of(statement, SQL_ATTR_APP_PARAM_DESC);
    SQLHDESC ipd = descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC);
    std::string text = "12.5 and more";
    SQLLEN length = 4;
    SQLLEN indicator = 0;
    SQLSetDescRec(apd, 1, SQL_C_CHAR, 0, 13, 0, 0, text.data(), &length, &indicator);
    SQLSetDescField(ipd, 1, SQL_DESC_CONCISE_TYPE, as_pointer(SQL_DECIMAL), 0);
    SQLSetDescField(ipd, 1, SQL_DESC_PARAMETER_TYPE, as_pointer(SQL_PARAM_INPUT), 0);
    SQLSetDescField(ipd, 1, SQL_DESC_PRECISION, as_pointer(9), 0);
    SQLSetDescField(ipd, 1, SQL_DESC_SCALE, as_pointer(3), 0);
    execute(statement, "select ?", seen);
    indicator = SQL_NULL_DATA;
    execute(statement, "select ?", seen);
  });
}

struct OutputCase {
  server::Type returned;
  server::Cell value;
  SqlType bound_as;
  SQLSMALLINT c_type;
  std::size_t capacity;
};

TEST_F(Requests, OutputValues) {
  const OutputCase cases[] = {
      {"varchar(10)", "abc", kText, SQL_C_CHAR, 20},
      {"varchar(10)", "abc", kText, SQL_C_CHAR, 3},
      {"varchar(10)", "abc", kText, SQL_C_WCHAR, 20},
      {"varchar(10)", nullptr, kText, SQL_C_CHAR, 20},
      {"varchar(10)", "abc", kText, SQL_C_CHAR, 1},
      {"varchar(10)", "12", kText, SQL_C_SLONG, 4},
      {"varchar(10)", "1.5", kText, SQL_C_SLONG, 4},
      {"nvarchar(max)", std::string(100'000, 'x'), {SQL_WVARCHAR}, SQL_C_WCHAR, 200'002},
      {"varbinary(max)", "0xC0FFEE", {SQL_VARBINARY}, SQL_C_BINARY, 2},
      {"int", 256, kInt, SQL_C_DEFAULT, 4},
      {"int", 256, kInt, SQL_C_CHAR, 8},
      {"decimal(5,2)", "1.50", {SQL_DECIMAL, 5, 2}, SQL_C_CHAR, 8},
      {"decimal(5,2)", "1.50", {SQL_DECIMAL, 5, 2}, SQL_C_DOUBLE, 8},
      {"datetime2(3)", "2020-02-03 04:05:06.789", {SQL_TYPE_TIMESTAMP, 23, 3}, SQL_C_DEFAULT, 16},
  };
  for (const OutputCase& output : cases) {
    SCOPED_TRACE(fmt::format("{} as C type {} in {} bytes", output.returned.sql(), output.c_type,
                             output.capacity));
    answer_with([&](server::Reply& reply, const server::Call&, std::size_t) {
      reply.done_in_proc(1).return_status(7).return_value(0, "", output.returned, output.value);
    });
    compare([&](Statement& statement, Transcript& seen) {
      const BoundValue status(statement, 1, c_int(0), kInt, SQL_PARAM_OUTPUT);
      const BoundValue value(statement, 2, c_null(output.c_type), output.bound_as, SQL_PARAM_OUTPUT,
                             output.capacity);
      execute(statement, "{?=call p(?)}", seen);
      seen.push_back(fmt::format("{} {} {}", status.as<SQLINTEGER>(), value.indicator,
                                 server::to_hex(value.buffer)));
    });
  }
}

TEST_F(Requests, LongOutputsComeLast) {
  answer_with([&](server::Reply& reply, const server::Call&, std::size_t) {
    reply.done_in_proc(1).return_status(0);
    reply.return_value(2, "", "varchar(10)", "short").return_value(0, "", "varchar(max)", "long");
  });
  compare([&](Statement& statement, Transcript& seen) {
    const BoundValue first(statement, 1, c_null(), {SQL_VARCHAR}, SQL_PARAM_OUTPUT, 20);
    const BoundValue input(statement, 2, c_int(1), kInt);
    const BoundValue third(statement, 3, c_null(), kText, SQL_PARAM_OUTPUT, 20);
    execute(statement, "{call p(?,?,?)}", seen);
    seen.insert(seen.end(), {first.text(), third.text()});
  });
}

// Data at execution.

struct Piece {
  const char* data;
  SQLLEN length;
};

class DataAtExecution : public ParameterComparison {
 protected:
  void compare_pieces(SQLSMALLINT c_type, SqlType type, SQLLEN mark, std::vector<Piece> pieces) {
    SCOPED_TRACE(fmt::format("C type {} as {}, mark {}, {} pieces, the first of {}", c_type,
                             type.describe(), mark, pieces.size(),
                             pieces.empty() ? 0 : pieces.front().length));
    compare([&](Statement& statement, Transcript& seen) {
      BoundValue bound(statement, 1, {c_type, "", mark}, type);
      const BoundValue after(statement, 2, c_int(7), kInt);
      SQLPOINTER token = nullptr;
      seen.push_back(outcome(statement, statement.try_execute("select ?,?")));
      seen.push_back(outcome(statement, SQLParamData(statement, &token)));
      EXPECT_EQ(token, bound.buffer.data());
      for (const Piece& piece : pieces) {
        const SQLRETURN code = SQLPutData(statement, const_cast<char*>(piece.data), piece.length);
        seen.push_back(outcome(statement, code));
        if (code == SQL_ERROR) return;
      }
      seen.push_back(outcome(statement, SQLParamData(statement, &token)));
    });
  }
};

TEST_F(DataAtExecution, EachStringType) {
  for (const SqlType& type : std::initializer_list<SqlType>{{SQL_VARCHAR},
                                                            {SQL_VARCHAR, 5},
                                                            {SQL_VARCHAR, 3},
                                                            {SQL_CHAR, 6},
                                                            {SQL_CHAR, 3},
                                                            {SQL_LONGVARCHAR, 100},
                                                            {SQL_LONGVARCHAR, 3},
                                                            {SQL_WVARCHAR},
                                                            {SQL_WLONGVARCHAR, 100},
                                                            {SQL_VARBINARY},
                                                            {SQL_BINARY, 5},
                                                            {SQL_LONGVARBINARY, 100},
                                                            {kSqlXml},
                                                            {kSqlVariant}}) {
    compare_pieces(SQL_C_CHAR, type, SQL_DATA_AT_EXEC, {{"ab", 2}, {"cd", 2}});
    compare_pieces(SQL_C_WCHAR, type, SQL_LEN_DATA_AT_EXEC(8), {{"a\0b\0", 4}, {"c\0d\0", 4}});
    compare_pieces(SQL_C_BINARY, type, SQL_LEN_DATA_AT_EXEC(0), {{"", 0}, {"cd", 2}});
    compare_pieces(SQL_C_CHAR, type, SQL_DATA_AT_EXEC, {{nullptr, SQL_NULL_DATA}});
  }
}

TEST_F(DataAtExecution, UnusualPieces) {
  for (const SqlType& type : {SqlType{SQL_VARCHAR}, SqlType{SQL_LONGVARCHAR, 100}}) {
    for (const SQLLEN promised : {3, 6})
      compare_pieces(SQL_C_CHAR, type, SQL_LEN_DATA_AT_EXEC(promised), {{"ab", 2}, {"cd", 2}});
    for (const std::vector<Piece>& pieces :
         std::initializer_list<std::vector<Piece>>{{},
                                                   {{"", 0}},
                                                   {{nullptr, 0}},
                                                   {{nullptr, SQL_NULL_DATA}, {"a", 1}},
                                                   {{"a", 1}, {nullptr, SQL_NULL_DATA}},
                                                   {{"ab", SQL_NTS}},
                                                   {{"a", SQL_DEFAULT_PARAM}},
                                                   {{"a", -9}},
                                                   {{"\xC3", 1}, {"\xA9", 1}}})
      compare_pieces(SQL_C_CHAR, type, SQL_DATA_AT_EXEC, pieces);
  }
}

TEST_F(DataAtExecution, OtherTypesComeInOnePiece) {
  compare_pieces(SQL_C_CHAR, kInt, SQL_DATA_AT_EXEC, {{"12", 2}});
  compare_pieces(SQL_C_CHAR, kInt, SQL_DATA_AT_EXEC, {{"x", 1}});
  compare_pieces(SQL_C_CHAR, kInt, SQL_DATA_AT_EXEC, {{"1", 1}, {"2", 1}});
  compare_pieces(SQL_C_SLONG, kInt, SQL_DATA_AT_EXEC, {{"\5\0\0\0", 4}});
  compare_pieces(SQL_C_SLONG, kInt, SQL_DATA_AT_EXEC, {{"\5\0\0\0", 4}, {"\5\0\0\0", 4}});
}

}  // namespace
}  // namespace tidepool::test
