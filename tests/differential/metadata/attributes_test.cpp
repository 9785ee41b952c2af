#include <fmt/core.h>

#include "metadata/comparison.hpp"

namespace tidepool::test {
namespace {

using AttributesTest = ComparisonTest;
using Getter = SQLRETURN (*)(SQLHANDLE, SQLINTEGER, SQLPOINTER, SQLINTEGER, SQLINTEGER*);

struct Setting {
  const char* name;
  SQLINTEGER attribute;
  std::vector<SQLLEN> values{};
};
#define NAMED(attribute) #attribute, attribute

const std::vector<Setting> kStatementSettings = {
    {NAMED(SQL_ATTR_ASYNC_ENABLE), {SQL_ASYNC_ENABLE_OFF, SQL_ASYNC_ENABLE_ON}},
    {NAMED(SQL_ATTR_CONCURRENCY), {SQL_CONCUR_READ_ONLY, SQL_CONCUR_LOCK, 9}},
    {NAMED(SQL_ATTR_CURSOR_SCROLLABLE), {SQL_NONSCROLLABLE, SQL_SCROLLABLE, 9}},
    {NAMED(SQL_ATTR_CURSOR_SENSITIVITY), {SQL_UNSPECIFIED, SQL_INSENSITIVE, SQL_SENSITIVE, 9}},
    {NAMED(SQL_ATTR_CURSOR_TYPE),
     {SQL_CURSOR_FORWARD_ONLY, SQL_CURSOR_STATIC, SQL_CURSOR_DYNAMIC, 9}},
    {NAMED(SQL_ATTR_ENABLE_AUTO_IPD), {SQL_FALSE, SQL_TRUE}},
    {NAMED(SQL_ATTR_FETCH_BOOKMARK_PTR), {0}},
    {NAMED(SQL_ATTR_KEYSET_SIZE), {0, 10}},
    {NAMED(SQL_ATTR_MAX_LENGTH), {0, 100}},
    {NAMED(SQL_ATTR_MAX_ROWS), {0, 100}},
    {NAMED(SQL_ATTR_METADATA_ID), {SQL_FALSE, SQL_TRUE}},
    {NAMED(SQL_ATTR_NOSCAN), {SQL_NOSCAN_OFF, SQL_NOSCAN_ON, 9}},
    {NAMED(SQL_ATTR_PARAM_BIND_OFFSET_PTR), {64}},
    {NAMED(SQL_ATTR_PARAM_BIND_TYPE), {64}},
    {NAMED(SQL_ATTR_PARAM_OPERATION_PTR), {64}},
    {NAMED(SQL_ATTR_PARAM_STATUS_PTR), {64}},
    {NAMED(SQL_ATTR_PARAMS_PROCESSED_PTR), {64}},
    {NAMED(SQL_ATTR_PARAMSET_SIZE), {0, 100}},
    {NAMED(SQL_ATTR_QUERY_TIMEOUT), {0, 30, 100'000}},
    {NAMED(SQL_ATTR_RETRIEVE_DATA), {SQL_RD_OFF, SQL_RD_ON, 9}},
    {NAMED(SQL_ATTR_ROW_ARRAY_SIZE), {0, 100}},
    {NAMED(SQL_ATTR_ROW_BIND_OFFSET_PTR), {64}},
    {NAMED(SQL_ATTR_ROW_BIND_TYPE), {64}},
    {NAMED(SQL_ATTR_ROW_NUMBER), {1}},
    {NAMED(SQL_ATTR_ROW_OPERATION_PTR), {64}},
    {NAMED(SQL_ATTR_ROW_STATUS_PTR), {64}},
    {NAMED(SQL_ATTR_ROWS_FETCHED_PTR), {64}},
    {NAMED(SQL_ATTR_SIMULATE_CURSOR), {SQL_SC_NON_UNIQUE, SQL_SC_UNIQUE}},
    {NAMED(SQL_ATTR_USE_BOOKMARKS), {SQL_UB_OFF, SQL_UB_VARIABLE}},
    {NAMED(SQL_ROWSET_SIZE), {0, 100}},
    {"SQL_SOPT_SS_DEFER_PREPARE", 1232, {0, 1}},
    {"SQL_SOPT_SS_PARAM_FOCUS", 1236, {0, 1}},
    {"SQL_SOPT_SS_NAME_SCOPE", 1237, {1, 3, 9}},
    {"unknown", 777, {1}},
};

const std::vector<Setting> kConnectionSettings = {
    {NAMED(SQL_ATTR_ACCESS_MODE), {SQL_MODE_READ_ONLY, SQL_MODE_READ_WRITE, 9}},
    {NAMED(SQL_ATTR_ASYNC_ENABLE), {SQL_ASYNC_ENABLE_OFF}},
    {NAMED(SQL_ATTR_AUTO_IPD), {SQL_TRUE}},
    {NAMED(SQL_ATTR_AUTOCOMMIT), {SQL_AUTOCOMMIT_OFF, SQL_AUTOCOMMIT_ON, 9}},
    {NAMED(SQL_ATTR_CONNECTION_DEAD), {SQL_CD_TRUE}},
    {NAMED(SQL_ATTR_CONNECTION_TIMEOUT), {30, 0}},
    {NAMED(SQL_ATTR_CURRENT_CATALOG)},
    {NAMED(SQL_ATTR_LOGIN_TIMEOUT), {30}},
    {NAMED(SQL_ATTR_METADATA_ID), {SQL_TRUE, SQL_FALSE}},
    {NAMED(SQL_ATTR_PACKET_SIZE), {8192}},
    {NAMED(SQL_ATTR_QUIET_MODE), {64}},
    {NAMED(SQL_ATTR_TRANSLATE_OPTION), {1}},
    {NAMED(SQL_ATTR_TXN_ISOLATION), {SQL_TXN_SERIALIZABLE, SQL_TXN_READ_UNCOMMITTED, 9}},
    {"SQL_COPT_SS_INTEGRATED_SECURITY", 1203},
    {"SQL_COPT_SS_PRESERVE_CURSORS", 1204, {0}},
    {"SQL_COPT_SS_ENCRYPT", 1223},
    {"SQL_COPT_SS_MARS_ENABLED", 1224, {1}},
    {"SQL_COPT_SS_TXN_ISOLATION", 1227, {0x20, 9}},
    {"SQL_COPT_SS_TRUST_SERVER_CERTIFICATE", 1228},
    {"SQL_COPT_SS_CONNECTION_DEAD", 1244},
    {"unknown", 777, {1}},
};

std::string read(Getter get, const Handle& handle, SQLINTEGER attribute) {
  AnyValue value;
  SQLINTEGER length = -1;
  const SQLRETURN code = get(handle, attribute, value.buffer(), AnyValue::kCapacity, &length);
  return code == SQL_SUCCESS ? value.show(length) : outcome(handle, code);
}

TEST_F(AttributesTest, OfAStatement) {
  compare(
      [](Client& client, Answers& answers) {
        for (const Setting& setting : kStatementSettings) {
          answers[setting.name] = read(SQLGetStmtAttr, client.statement, setting.attribute);
          for (const SQLLEN value : setting.values) {
            const Statement statement(client.connection);
            std::string& answer = answers[fmt::format("{}={}", setting.name, value)];
            answer = outcome(statement, SQLSetStmtAttr(statement, setting.attribute,
                                                       as_pointer(value), SQL_IS_INTEGER));
            answer += " " + read(SQLGetStmtAttr, statement, setting.attribute);
          }
        }
      },
      {{"SQL_ATTR_ASYNC_ENABLE=1", "HYC00 0/8"},
       {"SQL_ATTR_CONCURRENCY=2", "01S02 1/8"},
       {"SQL_ATTR_CURSOR_SENSITIVITY=2", "01S02 1/8"},
       {"SQL_ATTR_CURSOR_TYPE=2", "01S02 3/8"},
       {"SQL_ATTR_ENABLE_AUTO_IPD=1", "HYC00 0/8"},
       {"SQL_ATTR_PARAMSET_SIZE=0", "HY024 1/8"},
       {"SQL_ATTR_ROW_ARRAY_SIZE=0", "HY024 1/8"},
       {"SQL_ATTR_SIMULATE_CURSOR", "HYC00"},
       {"SQL_ATTR_SIMULATE_CURSOR=0", "HYC00 HYC00"},
       {"SQL_ATTR_SIMULATE_CURSOR=2", "HYC00 HYC00"},
       {"SQL_ATTR_USE_BOOKMARKS=2", "HYC00 0/8"}});
}

TEST_F(AttributesTest, OfAConnection) {
  keywords = "PacketSize=4096";
  // Microsoft's driver asks the server whether the database is read-only.
  server.on_statement([](const std::string& sql, const auto&) -> std::optional<server::Reply> {
    if (sql.find("DATABASEPROPERTYEX") == std::string::npos) return std::nullopt;
    return server::Reply().columns({{"", "varchar(1)"}}).row({"N"}).done(1);
  });
  compare(
      [](Client& client, Answers& answers) {
        const Connection& connection = client.connection;
        for (const Setting& setting : kConnectionSettings) {
          answers[setting.name] = read(SQLGetConnectAttr, connection, setting.attribute);
          for (const SQLLEN value : setting.values) {
            std::string& answer = answers[fmt::format("{}={}", setting.name, value)];
            answer = outcome(connection, SQLSetConnectAttr(connection, setting.attribute,
                                                           as_pointer(value), SQL_IS_UINTEGER));
            answer += " " + read(SQLGetConnectAttr, connection, setting.attribute);
          }
        }
      },
      {{"SQL_ATTR_AUTO_IPD", "0/4"},
       {"SQL_ATTR_AUTO_IPD=1", "HY092 0/4"},
       {"SQL_ATTR_QUIET_MODE", "0/8"},
       {"SQL_ATTR_QUIET_MODE=64", "ok 64/8"},
       {"SQL_ATTR_TRANSLATE_OPTION", "HYC00"},
       {"SQL_ATTR_TRANSLATE_OPTION=1", "HYC00 HYC00"}});
}

TEST_F(AttributesTest, OfAnEnvironment) {
  for (const SQLLEN version : {SQL_OV_ODBC2, SQL_OV_ODBC3, SQL_OV_ODBC3_80}) {
    odbc_version = version;
    compare([](Client& client, Answers& answers) {
      for (const SQLINTEGER attribute : {SQL_ATTR_ODBC_VERSION, SQL_ATTR_OUTPUT_NTS, 777}) {
        answers[std::to_string(attribute)] = read(SQLGetEnvAttr, client.environment, attribute);
      }
    });
  }
}

TEST_F(AttributesTest, ANewStatementInheritsFromItsConnection) {
  compare([](Client& client, Answers& answers) {
    for (const SQLINTEGER attribute :
         {SQL_ATTR_METADATA_ID, SQL_ATTR_MAX_ROWS, SQL_ATTR_QUERY_TIMEOUT}) {
      std::string& answer = answers[std::to_string(attribute)];
      answer = outcome(client.connection,
                       SQLSetConnectAttr(client.connection, attribute, as_pointer(1), 0));
      answer += " " + read(SQLGetStmtAttr, Statement(client.connection), attribute);
    }
  });
}

}  // namespace
}  // namespace tidepool::test
