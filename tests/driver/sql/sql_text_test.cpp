#include "driver/sql/sql_text.hpp"

#include <gtest/gtest.h>

#include <random>

#include "driver/diagnostics/diagnostics.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using tds::to_utf16;
using tds::to_utf8;

SqlText translate(std::string_view sql, bool scan_escapes = true) {
  SqlText result;
  translate_sql(to_utf16(sql), scan_escapes, result);
  return result;
}

std::string error_of(std::string_view sql) {
  try {
    translate(sql);
  } catch (const OdbcError& error) {
    return error.records().front().state + " " + error.what();
  }
  return "no error";
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string result;
  for (std::size_t i = 0; i < times; ++i) result += text;
  return result;
}

using Pairs = std::initializer_list<std::pair<std::string_view, std::string_view>>;

TEST(SqlText, NamesMarkersOutsideStringsNamesAndComments) {
  for (const auto& [sql, expected] : Pairs{
           {"", ""},
           {"select ?,?", "select @P1,@P2"},
           {"select 'a?''?', N'?', ?", "select 'a?''?', N'?', @P1"},
           {"select [a?]]?], \"b?\"\"?\", ?", "select [a?]]?], \"b?\"\"?\", @P1"},
           {"-- it's ?\n? -- ?\r?", "-- it's ?\n@P1 -- ?\r@P2"},
           {"/* ? /* ' */ ? */ ?", "/* ? /* ' */ ? */ @P1"},
           {"/*/ ? */ ?", "/*/ ? */ @P1"},
           {"select '/*', ?, '--', ?", "select '/*', @P1, '--', @P2"},
           {"a between?and?1", "a between @P1 and @P2 1"},
           {"select 'open ?", "select 'open ?"},
           {"select 1 /* open ?", "select 1 /* open ?"},
           {"select '😀', é?", "select '😀', é @P1"},
       }) {
    EXPECT_EQ(to_utf8(translate(sql).text), expected);
  }
}

TEST(SqlText, TellsWhereEachMarkerEnds) {
  const SqlText sql = translate(repeat("?,", 11));
  ASSERT_EQ(sql.markers.size(), 11U);
  EXPECT_TRUE(sql.text.substr(0, sql.markers[9].end).ends_with(u",@P10"));
}

TEST(SqlText, KnowsWhichMarkersWouldNeedTheWordOutput) {
  for (const auto& [sql, expected] : Pairs{
           {"select 1; {?=call p(?, @b=?)} select ?", "-aa-"},
           {"exec p ?, ? output, ? out, @d = ?", "a--a"},
           {"exec ? = p ?", "-a"},
           {"p ?", "a"},
           {"select ? = ?", "--"},
           {"insert into t exec p ? update t set a = ?", "a-"},
           {"exec (?)", "-"},
       }) {
    std::string found;
    for (const auto& marker : translate(sql).markers) found += marker.is_call_argument ? 'a' : '-';
    EXPECT_EQ(found, expected) << sql;
  }
}

TEST(SqlText, ReplacesOnlyTheEscapesThatTheServerLacks) {
  for (const auto& [sql, expected] : Pairs{
           {"{ fn concat({FN lcase(?)}, '}') }", "{ fn concat({FN lcase(@P1)}, '}') }"},
           {"{d '2020-01-02'}{ts'x'} }", "{d '2020-01-02'}{ts'x'} }"},
           {"{oj a left join b on c like d {escape '!'}}",
            "{oj a left join b on c like d  ESCAPE '!' }"},
           {"{escape ?}", " ESCAPE @P1 "},
           {"{interval -'1 02' day(3) to hour}", " 'INTERVAL -''1 02'' DAY(3) TO HOUR' "},
           {"{call p}", " EXEC p  "},
           {"{call p()}", " EXEC p  "},
           {"{ ? = CALL a..[p q];2 ( ? , , 'x' -- c\n) }",
            " EXEC @P1=a..[p q];2 @P2,DEFAULT,'x'  "},
           {"{call p({d '2020-01-02'}, (1,2))}", " EXEC p {d '2020-01-02'},(1,2)  "},
           {"--(*vendor(Microsoft),product(ODBC) fn a(?)*)-- ?", "{ fn a(@P1)} @P2"},
           {"--(*vendor(Other) ?", "--(*vendor(Other) ?"},
       }) {
    EXPECT_EQ(to_utf8(translate(sql).text), expected);
  }
}

TEST(SqlText, LeavesEscapesAloneWhenToldTo) {
  const SqlText sql = translate("{call p(?)} {nonsense}", false);
  EXPECT_EQ(to_utf8(sql.text), "{call p(@P1)} {nonsense}");
  EXPECT_FALSE(sql.call);
}

TEST(SqlText, NativeSqlKeepsMarkers) {
  EXPECT_EQ(to_utf8(native_sql(u"{?=call p(?)}")), " EXEC ?=p ?  ");
}

TEST(SqlText, RefusesABadEscapeAndSaysWhere) {
  EXPECT_EQ(error_of("select {call p(?}"),
            "42000 Syntax error in the ODBC escape at character 8: expected ')' at character 17");
  for (const char* sql : {"{}", "{", "{limit 1}", "{call}", "{call ?(?)}", "{call p ?}", "{?=p(?)}",
                          "{call p(1", "{call p;}", "{escape}", "{escape 'a' b}",
                          "{interval 1 day}", "{interval '1' week}", "{interval 'a''b' day}"}) {
    EXPECT_TRUE(error_of(sql).starts_with("42000 Syntax error")) << sql;
  }
}

TEST(SqlText, LimitsTheNestingOfEscapesButNotOfComments) {
  const auto nested = [](std::size_t depth) {
    return repeat("{fn a(", depth) + repeat(")}", depth);
  };
  EXPECT_EQ(error_of(nested(kMaxEscapeDepth)), "no error");
  EXPECT_EQ(error_of(nested(kMaxEscapeDepth + 1)),
            "42000 Syntax error: ODBC escapes are nested more than 200 deep");
  EXPECT_TRUE(error_of(repeat("{call p(", 100'000)).starts_with("42000"));
  EXPECT_EQ(translate(repeat("/*", 100'000) + repeat("*/", 100'000) + "?").markers.size(), 1U);
}

std::string describe_call(std::string_view sql) {
  const auto call = translate(sql).call;
  if (!call) return "none";
  constexpr std::string_view kKinds[] = {"marker", "text", "number", "null", "default", "other"};
  std::string text = (call->has_return_marker ? "?=" : "") + to_utf8(call->name);
  for (const auto& argument : call->arguments) {
    text += " " + to_utf8(argument.name) + "<";
    text += kKinds[static_cast<std::size_t>(argument.kind)];
    text += ">" + to_utf8(argument.value);
  }
  return call->is_escape ? "{" + text + "}" : text;
}

TEST(SqlText, RecognisesALoneCall) {
  for (const auto& [sql, expected] : Pairs{
           {"/* c */ {call dbo.p()};; -- c", "{dbo.p}"},
           {"{?=call p(?, N'a''b', -1.5e3, null, , @x = default)}",
            "{?=p <marker> <text>a'b <number>-1.5e3 <null> <default> @x<default>}"},
           {"{call p(0x1F, {d '2020-01-02'}, ?+1, word)}",
            "{p <other>0x1F <other>{d '2020-01-02'} <other>?+1 <other>word}"},
           {"EXEC [a b].p;", "[a b].p"},
           {"execute ? = p @a = ? output, +2, 'x'", "?=p @a<marker> <number>2 <text>x"},
           {"{call p} {call q}", "none"},
           {"select 1; {call p}", "none"},
           {"exec p; select 1", "none"},
           {"exec p select 1", "none"},
           {"exec p 1,", "none"},
           {"exec @name", "none"},
           {"exec ('select 1')", "none"},
           {"exec as caller", "none"},
           {"{fn now()}", "none"},
       }) {
    EXPECT_EQ(describe_call(sql), expected) << sql;
  }
}

TEST(SqlText, NoticesEveryChangeOfIsolation) {
  for (const char* sql : {
           "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE",
           "select 1set tran isolation level snapshot",
           "set/**/Tran/* a /* b */ */--c\nIsolation level read uncommitted",
           "set\u00A0transaction\u3000isolation level snapshot",
           "set\x01transaction\x1Fisolation level snapshot",
           "-- c\rset transaction isolation level snapshot",
           "exec ('set transaction isolation level snapshot')",
           "sp_executesql N'set tran /**/ isolation level snapshot'",
           "{call sp_executesql('set tran isolation level snapshot')}",
       }) {
    EXPECT_TRUE(translate(sql).may_change_isolation) << sql;
    EXPECT_TRUE(translate(sql, false).may_change_isolation) << sql;
    EXPECT_FALSE(translate(sql).may_change_security_context) << sql;
  }
}

TEST(SqlText, NoticesEveryChangeOfSecurityContext) {
  for (const char* sql : {
           "exec sp_setapprole 'r', 'p'",
           "SP_SETAPPROLE 'r', 'p'",
           "{call sys.[sp_setapprole ](?, ?)}",
           "exec master..\"sp_setapprole\" 'r', 'p'",
           "declare @p sysname = 'sys.sp_setapprole' exec @p 'r', 'p'",
           "EXECUTE AS USER = 'u'",
           "select 1;exec/* c */as login = 'l' with no revert",
           "select 1.5e3exec as user = 'u'",
           "select $1setuser 'u'",
           "select 0x1setuser 'u'",
       }) {
    EXPECT_TRUE(translate(sql).may_change_security_context) << sql;
  }
}

TEST(SqlText, LeavesOrdinarySqlUnflagged) {
  for (const char* sql : {
           "select isolation, transaction_isolation_level from sys.dm_exec_sessions",
           "begin tran; update t set isolation = 1; commit tran",
           "select 'set transaction isolation level snapshot', 'execute as user', 'setuser'",
           "-- set transaction isolation level snapshot\n/* exec as */ select 1",
           "select [setuser], @setuser, resetuser, [exec] as a from t",
           "create procedure p with execute as owner as select 1",
           "create procedure p with recompile, exec as caller as select 1",
           "exec p 'as', 'isolation'",
       }) {
    EXPECT_FALSE(translate(sql).may_change_isolation) << sql;
    EXPECT_FALSE(translate(sql).may_change_security_context) << sql;
  }
}

TEST(SqlText, ForgetsTheTextBefore) {
  SqlText sql = translate("{call sp_setapprole(?)}");
  translate_sql(u"select 1", true, sql);
  EXPECT_EQ(to_utf8(sql.text), "select 1");
  EXPECT_TRUE(sql.markers.empty());
  EXPECT_FALSE(sql.call);
  EXPECT_FALSE(sql.may_change_security_context);
}

TEST(SqlText, AnyMixOfPiecesIsTranslatedOrRefused) {
  constexpr std::string_view kPieces[] = {"{",
                                          "}",
                                          "{call p(",
                                          "{fn ",
                                          "{escape ",
                                          "{interval ",
                                          ")",
                                          "(",
                                          ",",
                                          "?",
                                          "'",
                                          "N'a'",
                                          "[",
                                          "]",
                                          "\"",
                                          "/*",
                                          "*/",
                                          "--",
                                          "\n",
                                          " ",
                                          "exec ",
                                          "@a",
                                          "=",
                                          ";",
                                          "1e",
                                          ".",
                                          "day",
                                          "*)--",
                                          "--(*vendor(Microsoft),product(ODBC) "};
  std::mt19937 random(1);
  for (int i = 0; i < 5000; ++i) {
    std::string sql;
    for (auto n = random() % 10; n > 0; --n) sql += kPieces[random() % std::size(kPieces)];
    if (const std::string error = error_of(sql); error != "no error") {
      EXPECT_TRUE(error.starts_with("42000")) << sql;
      continue;
    }
    const SqlText result = translate(sql);
    for (std::size_t m = 0; m < result.markers.size(); ++m) {
      const std::string before = to_utf8(result.text.substr(0, result.markers[m].end));
      EXPECT_TRUE(before.ends_with("@P" + std::to_string(m + 1))) << sql;
    }
    if (sql.find_first_of("?{*") == std::string::npos) {
      EXPECT_EQ(to_utf8(result.text), sql);
    }
  }
}

TEST(SqlText, QuotesAnyName) {
  EXPECT_EQ(to_utf8(quote_identifier(u"a]; drop table [b")), "[a]]; drop table [b]");
}

}  // namespace
}  // namespace tidepool::driver
