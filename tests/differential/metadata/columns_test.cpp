#include <fmt/core.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <span>

#include "metadata/comparison.hpp"
#include "support/paths.hpp"

namespace tidepool::test {
namespace {

using server::Column;
using server::Reply;
using server::Type;

constexpr int kVariantType = 1215;
constexpr int kVariantSqlType = 1216;
constexpr int kVariantServerType = 1217;

constexpr int kNumberFields[] = {SQL_DESC_AUTO_UNIQUE_VALUE,
                                 SQL_DESC_CASE_SENSITIVE,
                                 SQL_DESC_CONCISE_TYPE,
                                 SQL_DESC_COUNT,
                                 SQL_DESC_DISPLAY_SIZE,
                                 SQL_DESC_FIXED_PREC_SCALE,
                                 SQL_DESC_LENGTH,
                                 SQL_DESC_NULLABLE,
                                 SQL_DESC_NUM_PREC_RADIX,
                                 SQL_DESC_OCTET_LENGTH,
                                 SQL_DESC_PRECISION,
                                 SQL_DESC_ROWVER,
                                 SQL_DESC_SCALE,
                                 SQL_DESC_SEARCHABLE,
                                 SQL_DESC_TYPE,
                                 SQL_DESC_UNNAMED,
                                 SQL_DESC_UNSIGNED,
                                 SQL_DESC_UPDATABLE,
                                 SQL_DESC_DATETIME_INTERVAL_CODE};
/// ODBC 2's, and SQL Server's user type, size, hidden, key and column set.
constexpr int kOtherNumberFields[] = {SQL_COLUMN_COUNT,
                                      SQL_COLUMN_LENGTH,
                                      SQL_COLUMN_PRECISION,
                                      SQL_COLUMN_SCALE,
                                      SQL_COLUMN_NULLABLE,
                                      1201,
                                      1210,
                                      1211,
                                      1212,
                                      1234,
                                      9999};
/// The numbers are the parts of a UDT's name and of an xml schema collection's.
constexpr int kTextFields[] = {SQL_DESC_BASE_COLUMN_NAME,
                               SQL_DESC_BASE_TABLE_NAME,
                               SQL_DESC_CATALOG_NAME,
                               SQL_DESC_LABEL,
                               SQL_DESC_LITERAL_PREFIX,
                               SQL_DESC_LITERAL_SUFFIX,
                               SQL_DESC_LOCAL_TYPE_NAME,
                               SQL_DESC_NAME,
                               SQL_DESC_SCHEMA_NAME,
                               SQL_DESC_TABLE_NAME,
                               SQL_DESC_TYPE_NAME,
                               1218,
                               1219,
                               1220,
                               1221,
                               1222,
                               1223,
                               1224};

std::string attribute(const Statement& statement, int column, int field, bool is_text = false) {
  char text[600] = {};
  SQLSMALLINT length = 0;
  SQLLEN number = -77;
  const SQLRETURN code =
      SQLColAttribute(statement, static_cast<SQLUSMALLINT>(column),
                      static_cast<SQLUSMALLINT>(field), text, sizeof text, &length, &number);
  if (code != SQL_SUCCESS) return outcome(statement, code);
  return is_text ? fmt::format("'{}' of {}", text, length) : std::to_string(number);
}

std::string description(const Statement& statement, int column, SQLSMALLINT capacity = 200) {
  std::u16string name(200, u'\0');
  SQLSMALLINT length = 0, type = 0, digits = 0, nullable = 0;
  SQLULEN size = 0;
  const SQLRETURN code =
      SQLDescribeColW(statement, static_cast<SQLUSMALLINT>(column), sql_text(name), capacity,
                      &length, &type, &size, &digits, &nullable);
  return fmt::format("{} '{}' of {}: {}({},{}) {}", outcome(statement, code), to_utf8(name.c_str()),
                     length, type, size, digits, nullable);
}

void describe(const Statement& statement, int column, const std::string& label, Answers& answers) {
  const auto note = [&](int field, bool is_text) {
    answers[fmt::format("{} field {}", label, field)] =
        attribute(statement, column, field, is_text);
  };
  answers[label] = description(statement, column);
  for (const int field : kNumberFields) note(field, false);
  for (const int field : kOtherNumberFields) note(field, false);
  for (const int field : kTextFields) note(field, true);
}

std::vector<Column> columns_of_every_type() {
  std::vector<Column> columns;
  const auto add = [&](const std::string& type) { columns.push_back({type, type}); };
  for (const char* type : {"bit", "tinyint", "smallint", "int", "bigint", "real", "float",
                           "smallmoney", "money", "smalldatetime", "datetime"}) {
    add(type);
    columns.push_back({fmt::format("{} not null", type), Type(type).fixed(), 0x08});
  }
  for (const char* type :
       {"date", "uniqueidentifier", "text", "ntext", "image", "xml", "sql_variant", "varchar(max)",
        "nvarchar(max)", "varbinary(max)", "varchar(8000)"}) {
    add(type);
  }
  for (const char* type : {"char", "varchar", "nchar", "nvarchar", "binary", "varbinary"}) {
    for (const int length : {1, 77, 4000}) add(fmt::format("{}({})", type, length));
  }
  for (const char* type : {"time", "datetime2", "datetimeoffset"}) {
    for (int scale = 0; scale <= 7; ++scale) add(fmt::format("{}({})", type, scale));
  }
  for (const char* type : {"decimal", "numeric"}) {
    for (const char* size : {"1,0", "1,1", "9,2", "19,4", "28,28", "38,0", "38,38"}) {
      add(fmt::format("{}({})", type, size));
    }
  }
  return columns;
}

std::vector<Column> columns_of_every_flag() {
  const server::Bytes case_sensitive = server::from_hex("0904C00000");
  Type typed_xml("xml");
  typed_xml.database = "db";
  typed_xml.schema = "dbo";
  typed_xml.name = "orders";
  Type udt = typed_xml;
  udt.id = 0xF0;
  udt.length = 892;
  Type large_udt = udt;
  large_udt.length = Type::kMax;
  return {{"identity", "int", 0x10},
          {"numeric identity", "numeric(9,0)", 0x10},
          {"decimal identity", "decimal(9,0)", 0x10},
          {"", "int", 0x21},
          {"writable", "int", 0x05},
          {"unknown nullability", "int", 0x8008},
          {"key", "int", 0x4009},
          {"rowversion", "binary(8)", 0, 0x50},
          {"nullable rowversion", "varbinary(8)", 1, 0x50},
          {"sysname", "nvarchar(128)", 0x08, 256},
          {"column set", "xml", 0x409},
          {"sensitive nvarchar", Type("nvarchar(5)").collated(case_sensitive), 0x0B},
          {"sensitive text", Type("text").collated(case_sensitive), 0x0B},
          {"sensitive varchar", Type("varchar(5)").collated(case_sensitive), 0x0B},
          {"UTF-8", Type("varchar(5)").collated(server::kUtf8Collation)},
          {"naïve 名前", "int"},
          {"typed xml", typed_xml},
          {"udt", udt},
          {"large udt", large_udt}};
}

class ColumnsTest : public ComparisonTest {
 protected:
  void compare_columns(const std::vector<Column>& columns, const Answers& ours = {}) {
    server.answer("q", Reply().columns(columns).done(0));
    compare(
        [&](Client& client, Answers& answers) {
          client.statement.execute("q");
          int number = 0;
          for (const Column& column : columns)
            describe(client.statement, ++number, column.name, answers);
        },
        ours);
  }
};

TEST_F(ColumnsTest, EveryType) {
  compare_columns(columns_of_every_type());
}

TEST_F(ColumnsTest, EveryTypeInOdbc2) {
  odbc_version = SQL_OV_ODBC2;
  compare_columns(columns_of_every_type());
}

TEST_F(ColumnsTest, EveryTypeWithLongAsMax) {
  keywords = "LongAsMax=yes";
  compare_columns(columns_of_every_type());
}

TEST_F(ColumnsTest, EveryFlag) {
  compare_columns(columns_of_every_flag());
}

TEST_F(ColumnsTest, RecordedReplies) {
  const auto path = shared_path("wire/replies.jsonl");
  if (!path) GTEST_SKIP() << "There are no recorded replies beside the checkout";
  std::vector<std::string> batches;
  std::ifstream file(*path);
  for (std::string line; std::getline(file, line);) {
    const auto entry = nlohmann::json::parse(line);
    batches.push_back(entry.at("sql"));
    server.answer(batches.back(),
                  Reply::recorded(server::from_hex(entry.at("reply").get<std::string>())));
  }
  compare([&](Client& client, Answers& answers) {
    Statement& statement = client.statement;
    for (const std::string& sql : batches) {
      int result = 0;
      for (SQLRETURN code = statement.try_execute(sql); code != SQL_NO_DATA && ++result < 20;
           code = SQLMoreResults(statement)) {
        SQLSMALLINT count = 0;
        SQLNumResultCols(statement, &count);
        for (int column = 1; column <= count; ++column) {
          describe(statement, column, fmt::format("{} [{}.{}]", sql, result, column), answers);
        }
      }
      SQLFreeStmt(statement, SQL_CLOSE);
    }
  });
}

/// Microsoft's driver has other values for these in the descriptor than in SQLColAttribute.
bool is_size(int field) {
  return field == SQL_DESC_LENGTH || field == SQL_DESC_OCTET_LENGTH || field == SQL_DESC_PRECISION;
}

TEST_F(ColumnsTest, RowDescriptorHasTheSizesOfTheColumnAttributes) {
  server.answer(
      "q",
      Reply().columns({{"", "datetime"}, {"", "nchar(9)"}, {"", "float"}, {"", "money"}}).done(0));
  Client client(connection_string(), odbc_version);
  client.statement.execute("q");
  const SQLHDESC rows = descriptor_of(client.statement, SQL_ATTR_IMP_ROW_DESC);
  for (int column = 1; column <= 4; ++column) {
    for (const int field : {SQL_DESC_LENGTH, SQL_DESC_OCTET_LENGTH, SQL_DESC_PRECISION}) {
      EXPECT_EQ(std::stol(descriptor_field(rows, column, field)),
                std::stol(attribute(client.statement, column, field)));
    }
  }
}

TEST_F(ColumnsTest, RowDescriptorHasTheSameFields) {
  const std::vector<Column> columns = columns_of_every_type();
  server.answer("q", Reply().columns(columns).done(0));
  compare([&](Client& client, Answers& answers) {
    client.statement.execute("q");
    const SQLHDESC rows = descriptor_of(client.statement, SQL_ATTR_IMP_ROW_DESC);
    int number = 0;
    for (const Column& column : columns) {
      ++number;
      for (const auto fields :
           {std::span<const int>(kNumberFields), std::span<const int>(kTextFields)}) {
        for (const int field : fields) {
          if (is_size(field)) continue;
          answers[fmt::format("{} field {}", column.name, field)] =
              descriptor_field(rows, number, field);
        }
      }
    }
    answers["past the last"] = descriptor_field(rows, number + 1, SQL_DESC_TYPE);
  });
}

TEST_F(ColumnsTest, VariantTellsTheTypeOfItsValue) {
  const std::vector<std::pair<std::string, std::string>> values = {
      {"bit", "1"},
      {"tinyint", "1"},
      {"smallint", "1"},
      {"int", "1"},
      {"bigint", "1"},
      {"real", "1"},
      {"float", "1"},
      {"money", "1"},
      {"smallmoney", "1"},
      {"decimal(5,2)", "1"},
      {"numeric(5,2)", "1"},
      {"date", "2020-01-02"},
      {"time(7)", "01:02:03"},
      {"datetime", "2020-01-02 01:02:03"},
      {"smalldatetime", "2020-01-02 01:02:00"},
      {"datetime2(3)", "2020-01-02 01:02:03"},
      {"datetimeoffset(7)", "2020-01-02 01:02:03 +01:00"},
      {"uniqueidentifier", "6F9619FF-8B86-D011-B42D-00C04FC964FF"},
      {"char(1)", "a"},
      {"varchar(9)", "a"},
      {"nchar(1)", "a"},
      {"nvarchar(9)", "a"},
      {"binary(1)", "0x01"},
      {"varbinary(9)", "0x01"}};
  Reply reply = Reply().columns({{"v", "sql_variant"}});
  for (const auto& [type, text] : values) reply.row({server::Cell::variant(type, text)});
  server.answer("q", reply.done(values.size()));
  compare([&](Client& client, Answers& answers) {
    client.statement.execute("q");
    for (const auto& value : values) {
      client.statement.fetch();
      char unused = 0;
      SQLLEN length = 0;
      SQLGetData(client.statement, 1, SQL_C_BINARY, &unused, 0, &length);
      for (const int field :
           {kVariantType, kVariantSqlType, kVariantServerType, SQL_DESC_CONCISE_TYPE}) {
        answers[fmt::format("{} field {}", value.first, field)] =
            attribute(client.statement, 1, field);
      }
    }
  });
}

TEST_F(ColumnsTest, BadArguments) {
  server.answer("q", Reply().columns({{"a long name", "int"}}).done(0));
  server.answer("no rows", Reply().done(1));
  compare([&](Client& client, Answers& answers) {
    Statement& statement = client.statement;
    statement.execute("q");
    answers["short buffer"] = description(statement, 1, 4);
    answers["past the last"] = description(statement, 2) + attribute(statement, 2, SQL_DESC_TYPE);
    answers["count"] = attribute(statement, 9, SQL_DESC_COUNT);
    answers["no variant"] = attribute(statement, 1, kVariantServerType);
    statement.close_cursor();
    statement.execute("no rows");
    answers["no result"] = description(statement, 1) + attribute(statement, 1, SQL_DESC_TYPE);
  });
}

}  // namespace
}  // namespace tidepool::test
