#include <fmt/core.h>

#include "metadata/comparison.hpp"

namespace tidepool::test {
namespace {

using DescriptorsTest = ComparisonTest;
using Changes = std::vector<std::pair<int, SQLLEN>>;

constexpr int kAllFields[] = {SQL_DESC_ALLOC_TYPE,
                              SQL_DESC_ARRAY_SIZE,
                              SQL_DESC_ARRAY_STATUS_PTR,
                              SQL_DESC_BIND_OFFSET_PTR,
                              SQL_DESC_BIND_TYPE,
                              SQL_DESC_COUNT,
                              SQL_DESC_ROWS_PROCESSED_PTR,
                              SQL_DESC_AUTO_UNIQUE_VALUE,
                              SQL_DESC_BASE_COLUMN_NAME,
                              SQL_DESC_CASE_SENSITIVE,
                              SQL_DESC_CATALOG_NAME,
                              SQL_DESC_CONCISE_TYPE,
                              SQL_DESC_DATA_PTR,
                              SQL_DESC_DATETIME_INTERVAL_CODE,
                              SQL_DESC_DATETIME_INTERVAL_PRECISION,
                              SQL_DESC_DISPLAY_SIZE,
                              SQL_DESC_FIXED_PREC_SCALE,
                              SQL_DESC_INDICATOR_PTR,
                              SQL_DESC_LABEL,
                              SQL_DESC_LENGTH,
                              SQL_DESC_LITERAL_PREFIX,
                              SQL_DESC_NAME,
                              SQL_DESC_NULLABLE,
                              SQL_DESC_OCTET_LENGTH,
                              SQL_DESC_OCTET_LENGTH_PTR,
                              SQL_DESC_PARAMETER_TYPE,
                              SQL_DESC_PRECISION,
                              SQL_DESC_SCALE,
                              SQL_DESC_SEARCHABLE,
                              SQL_DESC_TYPE,
                              SQL_DESC_TYPE_NAME,
                              SQL_DESC_UNNAMED,
                              SQL_DESC_UNSIGNED,
                              SQL_DESC_UPDATABLE,
                              9999};
constexpr std::pair<const char*, SQLINTEGER> kRoles[] = {{"ARD", SQL_ATTR_APP_ROW_DESC},
                                                         {"APD", SQL_ATTR_APP_PARAM_DESC},
                                                         {"IPD", SQL_ATTR_IMP_PARAM_DESC},
                                                         {"IRD", SQL_ATTR_IMP_ROW_DESC}};
char buffer[64];
const auto kBuffer = reinterpret_cast<SQLLEN>(buffer);

std::string set(SQLHDESC descriptor, int field, SQLLEN value, SQLINTEGER length = 0) {
  return outcome(
      SQL_HANDLE_DESC, descriptor,
      SQLSetDescField(descriptor, 1, static_cast<SQLSMALLINT>(field), as_pointer(value), length));
}

std::string set_text(SQLHDESC descriptor, int field, const char* text) {
  return set(descriptor, field, reinterpret_cast<SQLLEN>(text), SQL_NTS);
}

std::string fields(SQLHDESC descriptor, std::initializer_list<int> wanted, int record = 1) {
  std::string text;
  for (const int field : wanted) text += " " + descriptor_field(descriptor, record, field);
  return text;
}

std::string type_fields(SQLHDESC descriptor) {
  return fields(descriptor,
                {SQL_DESC_CONCISE_TYPE, SQL_DESC_LENGTH, SQL_DESC_PRECISION, SQL_DESC_SCALE});
}

/// A descriptor with no records.
SQLHDESC fresh(const Statement& statement, SQLINTEGER role) {
  SQLFreeStmt(statement, SQL_UNBIND);
  SQLFreeStmt(statement, SQL_RESET_PARAMS);
  return descriptor_of(statement, role);
}

std::string apply(SQLHDESC descriptor, const Changes& changes) {
  std::string text;
  for (const auto& [field, value] : changes) text += set(descriptor, field, value) + " ";
  return text + type_fields(descriptor);
}

TEST_F(DescriptorsTest, EachRoleHasItsOwnFields) {
  server.answer("q", server::Reply().columns({{"a", "int"}}).done(0));
  compare([](Client& client, Answers& answers) {
    client.statement.execute("q");
    for (const auto& [name, role] : kRoles) {
      const SQLHDESC descriptor = descriptor_of(client.statement, role);
      answers[fmt::format("{} empty", name)] = descriptor_field(descriptor, 2, SQL_DESC_TYPE);
      answers[fmt::format("{} bookmark", name)] = descriptor_field(descriptor, 0, SQL_DESC_TYPE);
      set(descriptor, SQL_DESC_CONCISE_TYPE, SQL_INTEGER);
      for (const int field : kAllFields) {
        answers[fmt::format("{} get {}", name, field)] = descriptor_field(descriptor, 1, field);
      }
      for (const int field : kAllFields) {
        const bool is_text = field == SQL_DESC_NAME ||
                             (field >= SQL_DESC_TYPE_NAME && field <= SQL_DESC_LABEL) ||
                             field == SQL_DESC_BASE_COLUMN_NAME || field == SQL_DESC_LITERAL_PREFIX;
        const bool is_pointer = field == SQL_DESC_ARRAY_STATUS_PTR ||
                                field == SQL_DESC_BIND_OFFSET_PTR ||
                                field == SQL_DESC_ROWS_PROCESSED_PTR;
        answers[fmt::format("{} set {}", name, field)] =
            is_text ? set_text(descriptor, field, "@a")
                    : set(descriptor, field, is_pointer ? 0 : 1);
      }
    }
  });
}

TEST_F(DescriptorsTest, ATypeBringsItsDefaults) {
  compare([](Client& client, Answers& answers) {
    for (const int type : {SQL_CHAR,
                           SQL_WCHAR,
                           SQL_VARCHAR,
                           SQL_WVARCHAR,
                           SQL_LONGVARCHAR,
                           SQL_BINARY,
                           SQL_VARBINARY,
                           SQL_NUMERIC,
                           SQL_DECIMAL,
                           SQL_BIT,
                           SQL_TINYINT,
                           SQL_INTEGER,
                           SQL_BIGINT,
                           SQL_REAL,
                           SQL_FLOAT,
                           SQL_DOUBLE,
                           SQL_GUID,
                           SQL_TYPE_DATE,
                           SQL_TYPE_TIME,
                           SQL_TYPE_TIMESTAMP,
                           SQL_C_SLONG,
                           SQL_C_UBIGINT,
                           SQL_C_DEFAULT,
                           SQL_INTERVAL_YEAR,
                           SQL_INTERVAL_DAY_TO_SECOND,
                           -150,
                           -151,
                           -152,
                           -154,
                           -155,
                           77}) {
      for (const auto& [name, role] : {kRoles[0], kRoles[2]}) {
        const SQLHDESC descriptor = fresh(client.statement, role);
        std::string& answer = answers[fmt::format("{} {}", name, type)];
        answer = set(descriptor, SQL_DESC_CONCISE_TYPE, type);
        if (answer != "ok") continue;
        answer +=
            type_fields(descriptor) + fields(descriptor, {SQL_DESC_TYPE_NAME, SQL_DESC_UNSIGNED});
      }
    }
  });
}

TEST_F(DescriptorsTest, SizesFollowOneAnotherAndAreChecked) {
  const std::pair<int, SQLLEN> numeric{SQL_DESC_TYPE, SQL_NUMERIC};
  const std::pair<int, SQLLEN> text{SQL_DESC_TYPE, SQL_CHAR};
  const std::pair<int, SQLLEN> timestamp{SQL_DESC_CONCISE_TYPE, SQL_TYPE_TIMESTAMP};
  const std::pair<int, SQLLEN> check{SQL_DESC_DATA_PTR, kBuffer};
  const std::vector<Changes> cases = {
      {numeric, {SQL_DESC_PRECISION, 10}, {SQL_DESC_SCALE, 2}, check},
      {numeric, {SQL_DESC_PRECISION, 39}, check},
      {numeric, {SQL_DESC_PRECISION, 0}, check},
      {numeric, {SQL_DESC_PRECISION, 5}, {SQL_DESC_SCALE, 6}, check},
      {numeric, {SQL_DESC_SCALE, -1}, check},
      {numeric, {SQL_DESC_LENGTH, 20}},
      {text, {SQL_DESC_LENGTH, 20}, check},
      {text, {SQL_DESC_LENGTH, 9000}, check},
      {text, {SQL_DESC_PRECISION, 20}},
      {text, {SQL_DESC_OCTET_LENGTH, 20}},
      {timestamp, {SQL_DESC_PRECISION, 5}},
      {timestamp, {SQL_DESC_SCALE, 5}},
      {timestamp, {SQL_DESC_PRECISION, 8}, check},
  };
  compare([&](Client& client, Answers& answers) {
    for (const auto& [name, role] : {kRoles[0], kRoles[1], kRoles[2]}) {
      for (std::size_t i = 0; i < cases.size(); ++i) {
        answers[fmt::format("{} case {}", name, i)] =
            apply(fresh(client.statement, role), cases[i]);
      }
    }
  });
}

TEST_F(DescriptorsTest, AChangeUnbindsTheBuffer) {
  compare([](Client& client, Answers& answers) {
    for (const int field :
         {SQL_DESC_PRECISION, SQL_DESC_SCALE, SQL_DESC_TYPE, SQL_DESC_OCTET_LENGTH,
          SQL_DESC_INDICATOR_PTR, SQL_DESC_OCTET_LENGTH_PTR}) {
      const SQLHDESC rows = fresh(client.statement, SQL_ATTR_APP_ROW_DESC);
      SQLBindCol(client.statement, 1, SQL_C_NUMERIC, buffer, sizeof buffer, nullptr);
      set(rows, field, 2);
      answers[std::to_string(field)] = descriptor_field(rows, 1, SQL_DESC_DATA_PTR);
    }
  });
}

TEST_F(DescriptorsTest, BindingFillsTheRecords) {
  compare([](Client& client, Answers& answers) {
    for (const SQLSMALLINT type : std::initializer_list<SQLSMALLINT>{
             SQL_C_CHAR, SQL_C_WCHAR, SQL_C_BINARY, SQL_C_NUMERIC, SQL_C_SLONG, SQL_C_DOUBLE,
             SQL_C_GUID, SQL_C_TYPE_TIMESTAMP, SQL_C_DEFAULT}) {
      const SQLHDESC rows = fresh(client.statement, SQL_ATTR_APP_ROW_DESC);
      SQLBindCol(client.statement, 1, type, buffer, sizeof buffer, nullptr);
      answers[fmt::format("column {}", type)] =
          type_fields(rows) + fields(rows, {SQL_DESC_OCTET_LENGTH, SQL_DESC_COUNT});
    }
    for (const SQLSMALLINT type : std::initializer_list<SQLSMALLINT>{
             SQL_VARCHAR, SQL_VARBINARY, SQL_DECIMAL, SQL_TYPE_TIMESTAMP}) {
      const SQLHDESC parameters = fresh(client.statement, SQL_ATTR_IMP_PARAM_DESC);
      const SQLSMALLINT digits = type == SQL_DECIMAL || type == SQL_TYPE_TIMESTAMP ? 3 : 0;
      SQLBindParameter(client.statement, 1, SQL_PARAM_OUTPUT, SQL_C_CHAR, type, 23, digits, buffer,
                       sizeof buffer, nullptr);
      answers[fmt::format("parameter {}", type)] =
          type_fields(parameters) + fields(parameters, {SQL_DESC_PARAMETER_TYPE});
    }
  });
}

TEST_F(DescriptorsTest, WholeRecords) {
  struct Record {
    SQLSMALLINT type, subtype, precision, scale;
  };
  compare([](Client& client, Answers& answers) {
    for (const auto& [name, role] : {kRoles[0], kRoles[2]}) {
      for (const Record record : {Record{SQL_NUMERIC, 0, 10, 2}, Record{SQL_NUMERIC, 0, 50, 2},
                                  Record{SQL_DATETIME, SQL_CODE_TIMESTAMP, 3, 3},
                                  Record{SQL_CHAR, 0, 10, 0}, Record{SQL_VARCHAR, 0, 10, 0}}) {
        const SQLHDESC descriptor = fresh(client.statement, role);
        const SQLRETURN code =
            SQLSetDescRec(descriptor, 1, record.type, record.subtype, 20, record.precision,
                          record.scale, buffer, nullptr, nullptr);
        std::string& answer =
            answers[fmt::format("{} {}({})", name, record.type, record.precision)];
        answer = outcome(SQL_HANDLE_DESC, descriptor, code);
        if (code != SQL_SUCCESS) continue;
        Record read{};
        SQLLEN length = 0;
        SQLGetDescRec(descriptor, 1, nullptr, 0, nullptr, &read.type, &read.subtype, &length,
                      &read.precision, &read.scale, nullptr);
        // Of a parameter, Microsoft's driver gives the length in place of the octet length.
        if (role == SQL_ATTR_IMP_PARAM_DESC) length = 0;
        answer += fmt::format("{} {} {} {} {} {}", type_fields(descriptor), read.type, read.subtype,
                              length, read.precision, read.scale);
      }
    }
  });
}

TEST_F(DescriptorsTest, ParametersHaveNames) {
  compare([](Client& client, Answers& answers) {
    const SQLHDESC parameters = descriptor_of(client.statement, SQL_ATTR_IMP_PARAM_DESC);
    set(parameters, SQL_DESC_CONCISE_TYPE, -151);
    for (const int field : {SQL_DESC_NAME, 1218, 1219, 1220}) {
      const auto id = static_cast<SQLSMALLINT>(field);
      SQLSetDescFieldW(parameters, 1, id, sql_text(u"@naïve"), SQL_NTS);
      std::u16string name(20, u'\0');
      SQLINTEGER length = 0;
      SQLGetDescFieldW(parameters, 1, id, name.data(), 40, &length);
      answers[std::to_string(field)] = fmt::format("{} {}{}", to_utf8(name.c_str()), length,
                                                   fields(parameters, {SQL_DESC_UNNAMED}));
    }
    answers["named"] = set(parameters, SQL_DESC_UNNAMED, SQL_NAMED);
    set(parameters, SQL_DESC_UNNAMED, SQL_UNNAMED);
    answers["unnamed"] = fields(parameters, {SQL_DESC_NAME, SQL_DESC_UNNAMED});
    answers["server type"] = set(parameters, 1235, 1);
  });
}

TEST_F(DescriptorsTest, CopiesAndAllocatedDescriptors) {
  server.answer(
      "q", server::Reply().columns({{"a", "int"}, {"b", "decimal(9,2)"}}).row({7, "1.50"}).done(1));
  compare([](Client& client, Answers& answers) {
    Statement& statement = client.statement;
    const SQLHDESC own = descriptor_of(statement, SQL_ATTR_APP_ROW_DESC);
    const SQLHDESC columns = descriptor_of(statement, SQL_ATTR_IMP_ROW_DESC);
    const SQLHDESC parameters = descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC);
    SQLINTEGER value = 0;
    SQLBindCol(statement, 1, SQL_C_SLONG, &value, 0, nullptr);
    Handle copy(SQL_HANDLE_DESC, client.connection);
    answers["copy"] = outcome(copy, SQLCopyDesc(own, copy));
    answers["copied"] = fields(copy, {SQL_DESC_ALLOC_TYPE, SQL_DESC_COUNT, SQL_DESC_TYPE});
    SQLFreeStmt(statement, SQL_UNBIND);
    answers["use"] = outcome(statement, SQLSetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, copy, 0));
    statement.execute("q");
    statement.fetch();
    answers["fetched"] = std::to_string(value);

    answers["into the IRD"] = outcome(SQL_HANDLE_DESC, columns, SQLCopyDesc(copy, columns));
    answers["from the IRD"] =
        outcome(SQL_HANDLE_DESC, parameters, SQLCopyDesc(columns, parameters));
    answers["its second"] =
        fields(parameters, {SQL_DESC_COUNT, SQL_DESC_TYPE, SQL_DESC_PRECISION, SQL_DESC_SCALE}, 2);
    copy.free();
    answers["after the free"] = fields(descriptor_of(statement, SQL_ATTR_APP_ROW_DESC),
                                       {SQL_DESC_ALLOC_TYPE, SQL_DESC_COUNT});
  });
}

TEST_F(DescriptorsTest, ADatetimeCanBeSetAsATypeAndACode) {
  compare(
      [](Client& client, Answers& answers) {
        const SQLHDESC rows = descriptor_of(client.statement, SQL_ATTR_APP_ROW_DESC);
        answers["half"] = set(rows, SQL_DESC_TYPE, SQL_DATETIME);
        answers["half bound"] = set(rows, SQL_DESC_DATA_PTR, kBuffer);
        set(rows, SQL_DESC_DATETIME_INTERVAL_CODE, SQL_CODE_DATE);
        answers["whole"] = fields(rows, {SQL_DESC_CONCISE_TYPE, SQL_DESC_TYPE});
      },
      {{"half", "ok"}, {"half bound", "HY021"}, {"whole", " 91/2 9/2"}});
}

}  // namespace
}  // namespace tidepool::test
