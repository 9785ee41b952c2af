#include <fmt/core.h>

#include "metadata/comparison.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

std::string info(const Connection& connection, int type) {
  AnyValue value;
  SQLSMALLINT length = -1;
  const SQLRETURN code = SQLGetInfo(connection, static_cast<SQLUSMALLINT>(type), value.buffer(),
                                    AnyValue::kCapacity, &length);
  return code == SQL_SUCCESS ? value.show(length) : outcome(connection, code);
}

/// Handles, which the manager answers, and what only the server knows.
bool is_left_out(int type) {
  return (type >= SQL_DRIVER_HDBC && type <= SQL_DRIVER_HSTMT) || type == SQL_DRIVER_HLIB ||
         type == SQL_DRIVER_HDESC || type == SQL_USER_NAME || type == SQL_DATA_SOURCE_READ_ONLY;
}

void ask_all_info(Client& client, Answers& answers) {
  for (const auto& [first, last] : {std::pair{0, 200}, {10'000, 10'030}}) {
    for (int type = first; type <= last; ++type) {
      if (!is_left_out(type)) answers[std::to_string(type)] = info(client.connection, type);
    }
  }
}

Answers own_info() {
  Answers ours;
  const auto text = [&](int type, const std::string& value) {
    ours[std::to_string(type)] = "'" + value + "'";
  };
  const auto number = [&](int type, long value) {
    ours[std::to_string(type)] = fmt::format("{}/4", value);
  };
  text(SQL_DRIVER_NAME, "libtidepool.so");
  text(SQL_DRIVER_VER, fmt::format("{:02}.{:02}.{:04}", TIDEPOOL_VERSION_MAJOR,
                                   TIDEPOOL_VERSION_MINOR, TIDEPOOL_VERSION_PATCH));
  text(SQL_DRIVER_ODBC_VER, "03.80");
  for (const int type :
       {SQL_ASYNC_MODE, SQL_ASYNC_DBC_FUNCTIONS, SQL_MAX_ASYNC_CONCURRENT_STATEMENTS,
        SQL_ASYNC_NOTIFICATION, SQL_DRIVER_AWARE_POOLING_SUPPORTED, SQL_BOOKMARK_PERSISTENCE,
        SQL_POSITIONED_STATEMENTS, SQL_STATIC_SENSITIVITY, SQL_DYNAMIC_CURSOR_ATTRIBUTES1,
        SQL_DYNAMIC_CURSOR_ATTRIBUTES2, SQL_KEYSET_CURSOR_ATTRIBUTES1,
        SQL_KEYSET_CURSOR_ATTRIBUTES2}) {
    number(type, 0);
  }
  const long moves = SQL_CA1_NEXT | SQL_CA1_LOCK_NO_CHANGE | SQL_CA1_POS_POSITION;
  const long limits =
      SQL_CA2_READ_ONLY_CONCURRENCY | SQL_CA2_MAX_ROWS_SELECT | SQL_CA2_MAX_ROWS_CATALOG;
  number(SQL_FORWARD_ONLY_CURSOR_ATTRIBUTES1, moves);
  number(SQL_FORWARD_ONLY_CURSOR_ATTRIBUTES2, limits);
  number(SQL_STATIC_CURSOR_ATTRIBUTES1, moves | SQL_CA1_ABSOLUTE | SQL_CA1_RELATIVE);
  number(SQL_STATIC_CURSOR_ATTRIBUTES2, limits | SQL_CA2_CRC_EXACT);
  number(SQL_FETCH_DIRECTION, 0x3F);
  number(SQL_SCROLL_CONCURRENCY, SQL_SCCO_READ_ONLY);
  number(SQL_SCROLL_OPTIONS, SQL_SO_FORWARD_ONLY | SQL_SO_STATIC);
  number(SQL_POS_OPERATIONS, SQL_POS_POSITION);
  number(SQL_CURSOR_SENSITIVITY, SQL_INSENSITIVE);
  number(SQL_GETDATA_EXTENSIONS,
         SQL_GD_ANY_COLUMN | SQL_GD_ANY_ORDER | SQL_GD_BLOCK | SQL_GD_BOUND);
  number(SQL_ODBC_INTERFACE_CONFORMANCE, SQL_OIC_CORE);
  return ours;
}

using InfoTest = ComparisonTest;

TEST_F(InfoTest, EveryTypeWithNoRoundTrip) {
  compare(ask_all_info, own_info());
  EXPECT_EQ(take_requests(), "");
}

TEST_F(InfoTest, KeywordsShow) {
  keywords = "MARS_Connection=yes;QuotedId=no";
  Answers ours = own_info();
  ours[std::to_string(SQL_MAX_CONCURRENT_ACTIVITIES)] = "0/2";
  compare(ask_all_info, ours);
}

class CaseSensitiveInfoTest : public ComparisonTest {
 protected:
  CaseSensitiveInfoTest() : ComparisonTest({.collation = server::from_hex("1904C00000")}) {}
};

TEST_F(CaseSensitiveInfoTest, TheCollationShows) {
  compare(ask_all_info, own_info());
}

TEST_F(InfoTest, TheServerIsAskedForTheUserAndTheAccess) {
  server.on_statement([](const std::string& sql, const auto&) {
    const char* answer = sql.find("USER_NAME()") != std::string::npos ? "alice" : "READ_ONLY";
    return Reply().columns({{"", "nvarchar(128)"}}).row({answer}).done(1);
  });
  const Connection connection(connection_string());
  EXPECT_EQ(info(connection, SQL_USER_NAME), "'alice'");
  EXPECT_EQ(info(connection, SQL_DATA_SOURCE_READ_ONLY), "'Y'");
}

TEST_F(InfoTest, AShortBufferGetsTheStartAndTheWholeLength) {
  compare([](Client& client, Answers& answers) {
    std::u16string name(8, u'\0');
    SQLSMALLINT length = 0;
    const SQLRETURN code = SQLGetInfoW(client.connection, SQL_DBMS_NAME, name.data(), 10, &length);
    answers["name"] =
        fmt::format("{} {} {}", outcome(client.connection, code), to_utf8(name.c_str()), length);
  });
}

TEST_F(InfoTest, Functions) {
  compare(
      [](Client& client, Answers& answers) {
        SQLUSMALLINT all[SQL_API_ODBC3_ALL_FUNCTIONS_SIZE] = {};
        client.connection.check(
            SQLGetFunctions(client.connection, SQL_API_ODBC3_ALL_FUNCTIONS, all));
        for (SQLUSMALLINT id = 1; id < 1100; ++id) {
          answers[std::to_string(id)] = SQL_FUNC_EXISTS(all, id) ? "yes" : "no";
        }
      },
      {{std::to_string(SQL_API_SQLBULKOPERATIONS), "no"},
       {std::to_string(SQL_API_SQLERROR), "yes"},
       {std::to_string(SQL_API_SQLGETSTMTOPTION), "yes"},
       {std::to_string(SQL_API_SQLSETSTMTOPTION), "yes"}});
}

}  // namespace
}  // namespace tidepool::test
