#include <fmt/core.h>

#include "metadata/comparison.hpp"

namespace tidepool::test {
namespace {

class EscapesTest : public ComparisonTest {
 protected:
  EscapesTest() {
    server.on_statement([](const auto&, const auto&) { return server::Reply().done(); });
  }

  void compare_native(const std::vector<std::string>& texts, const Answers& ours = {}) {
    compare(
        [&](Client& client, Answers& answers) {
          for (const std::string& sql : texts) {
            SQLCHAR native[500] = {};
            SQLINTEGER length = 0;
            const SQLRETURN code = SQLNativeSql(client.connection, sql_text(sql), SQL_NTS, native,
                                                sizeof native, &length);
            answers[sql] = code == SQL_SUCCESS ? std::string(native, native + length)
                                               : outcome(client.connection, code);
          }
        },
        ours);
  }

  /// Compares the text, or else the procedure's name, that reaches the server.
  void compare_sent(const std::vector<std::string>& texts, SQLULEN no_scan = SQL_NOSCAN_OFF) {
    compare([&](Client& client, Answers& answers) {
      for (const std::string& sql : texts) {
        Statement statement(client.connection);
        statement.set_attribute(SQL_ATTR_NOSCAN, static_cast<SQLLEN>(no_scan));
        SQLINTEGER value = 5;
        for (SQLUSMALLINT number = 1; number <= 3; ++number) {
          const bool is_result = number == 1 && sql.starts_with("{?");
          SQLBindParameter(statement, number, is_result ? SQL_PARAM_OUTPUT : SQL_PARAM_INPUT,
                           SQL_C_SLONG, SQL_INTEGER, 0, 0, &value, 0, nullptr);
        }
        server.clear_journal();
        answers[sql] = outcome(statement, statement.try_execute(sql));
        for (const server::Request& request : server.requests()) answers[sql] += " " + request.sql;
      }
    });
  }
};

const std::vector<std::string> kTexts = {
    "select {d '2020-01-02'}, {t '01:02:03'}, {ts '2020-01-02 01:02:03.123'}, {d 'nonsense'}",
    "select {guid '12345678-1234-1234-1234-123456789012'}, {D ?}",
    "select { fn  now() }, {fn concat({fn lcase(?)}, '}')}, {fn convert(1, SQL_VARCHAR)}",
    "select * from {oj a left outer join b on a.x = b.x}",
    "select 1 where a like 'x' {escape '\\'} or b like ? {ESCAPE ?}",
    "select {interval '1' day}, {interval -'1 02:03' day(3) to minute}",
    "select --(*vendor(Microsoft),product(ODBC) d '2020-01-02'*)-- x",
    "select [a?]]{], \"b?\"\"{\", 'c?''{', ? -- ?{",
    "select /* ? { */ ? }",
    "select {fn a(",
    "select 'open {",
    "select {}",
    "select {limit 1}",
    "{call p}",
    "{call db.dbo.[p q];2(?, 'a''b', N'x', -1.5, NULL, DEFAULT, , 1)}",
    "{?=call p(?)}",
    "/* c */ { CALL p ( @a=? ) };",
    "select 1; {call p(?, 'a', , {d '2020-01-02'}, 0x12)} select 2",
    "exec p ?, ?",
    "{call}",
    "{call ?(?)}",
    "{call p ?}",
    "{call p(?}",
};

TEST_F(EscapesTest, NativeSql) {
  compare_native(kTexts);
}

TEST_F(EscapesTest, OnTheWire) {
  compare_sent(kTexts);
}

TEST_F(EscapesTest, OnTheWireWithNoScan) {
  compare_sent({"{call p(?)}", "select {nonsense}, ? {escape 'a'}"}, SQL_NOSCAN_ON);
}

TEST_F(EscapesTest, DeliberateDifferences) {
  const Answers ours = {
      {"{call p()}", " EXEC p  "},
      {"/* /* */ {a} */", "/* /* */ {a} */"},
      {"{interval '1' second}", " 'INTERVAL +''1'' SECOND(2,6)' "},
      {"{call p({fn now()})}", " EXEC p {fn now()}  "},
  };
  std::vector<std::string> texts;
  for (const auto& [sql, native] : ours) texts.push_back(sql);
  compare_native(texts, ours);
}

TEST_F(EscapesTest, AShortBufferGetsTheStartAndTheWholeLength) {
  compare([](Client& client, Answers& answers) {
    char native[8] = {};
    SQLINTEGER length = 0;
    const SQLRETURN code = SQLNativeSql(client.connection, sql_text("{call p(?)}"), SQL_NTS,
                                        reinterpret_cast<SQLCHAR*>(native), sizeof native, &length);
    answers["cut"] = fmt::format("{} '{}' {}", outcome(client.connection, code), native, length);
  });
}

}  // namespace
}  // namespace tidepool::test
