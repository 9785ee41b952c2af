#include <fmt/core.h>

#include "metadata/comparison.hpp"

namespace tidepool::test {
namespace {

/// The arguments that the catalog calls have in common; null is a null pointer.
struct Names {
  const char* catalog;
  const char* schema;
  const char* name;
  const char* detail = nullptr;  ///< A column, the table types or the foreign key's table.
};

#define TEXT(name) reinterpret_cast<SQLCHAR*>(const_cast<char*>(name)), SQL_NTS
#define OBJECT(n) TEXT((n).catalog), TEXT((n).schema), TEXT((n).name)

using Call = SQLRETURN (*)(SQLHSTMT, const Names&);
const std::map<std::string, Call> kCalls = {
    {"Tables", [](SQLHSTMT s, const Names& n) { return SQLTables(s, OBJECT(n), TEXT(n.detail)); }},
    {"Columns",
     [](SQLHSTMT s, const Names& n) { return SQLColumns(s, OBJECT(n), TEXT(n.detail)); }},
    {"TablePrivileges",
     [](SQLHSTMT s, const Names& n) { return SQLTablePrivileges(s, OBJECT(n)); }},
    {"ColumnPrivileges",
     [](SQLHSTMT s, const Names& n) { return SQLColumnPrivileges(s, OBJECT(n), TEXT(n.detail)); }},
    {"PrimaryKeys", [](SQLHSTMT s, const Names& n) { return SQLPrimaryKeys(s, OBJECT(n)); }},
    {"ForeignKeys",
     [](SQLHSTMT s, const Names& n) {
       return SQLForeignKeys(s, OBJECT(n), TEXT(n.catalog), TEXT(n.schema), TEXT(n.detail));
     }},
    {"ImportedKeys",
     [](SQLHSTMT s, const Names& n) {
       return SQLForeignKeys(s, nullptr, 0, nullptr, 0, nullptr, 0, OBJECT(n));
     }},
    {"KeysAcrossDatabases",
     [](SQLHSTMT s, const Names& n) {
       return SQLForeignKeys(s, OBJECT(n), TEXT("other"), nullptr, 0, TEXT("f"));
     }},
    {"UniqueIndexes",
     [](SQLHSTMT s, const Names& n) {
       return SQLStatistics(s, OBJECT(n), SQL_INDEX_UNIQUE, SQL_QUICK);
     }},
    {"AllIndexes",
     [](SQLHSTMT s, const Names& n) {
       return SQLStatistics(s, OBJECT(n), SQL_INDEX_ALL, SQL_ENSURE);
     }},
    {"RowId",
     [](SQLHSTMT s, const Names& n) {
       return SQLSpecialColumns(s, SQL_BEST_ROWID, OBJECT(n), SQL_SCOPE_CURROW, SQL_NO_NULLS);
     }},
    {"SessionRowId",
     [](SQLHSTMT s, const Names& n) {
       return SQLSpecialColumns(s, SQL_BEST_ROWID, OBJECT(n), SQL_SCOPE_SESSION, SQL_NULLABLE);
     }},
    {"RowVersion",
     [](SQLHSTMT s, const Names& n) {
       return SQLSpecialColumns(s, SQL_ROWVER, OBJECT(n), SQL_SCOPE_SESSION, SQL_NULLABLE);
     }},
    {"Procedures", [](SQLHSTMT s, const Names& n) { return SQLProcedures(s, OBJECT(n)); }},
    {"ProcedureColumns",
     [](SQLHSTMT s, const Names& n) { return SQLProcedureColumns(s, OBJECT(n), TEXT(n.detail)); }},
};

class CatalogTest : public ComparisonTest {
 protected:
  CatalogTest() {
    std::vector<server::Column> columns;
    for (int i = 1; i <= 20; ++i) columns.push_back({fmt::format("c{}", i), "smallint"});
    server.on_statement([reply = server::Reply().columns(columns).done(0)](
                            const auto&, const auto&) { return reply; });
  }

  /// The request that a call made, or why it failed.
  std::string sent(const Statement& statement, SQLRETURN code) {
    const std::string text = code == SQL_SUCCESS ? take_requests() : outcome(statement, code);
    SQLFreeStmt(statement, SQL_CLOSE);
    server.clear_journal();
    return text;
  }

  void compare_calls(const std::vector<Names>& arguments,
                     SQLINTEGER attribute = SQL_ATTR_METADATA_ID, SQLLEN value = SQL_FALSE) {
    compare([&](Client& client, Answers& answers) {
      client.statement.set_attribute(attribute, value);
      for (const auto& [name, call] : kCalls) {
        for (std::size_t i = 0; i < arguments.size(); ++i) {
          answers[fmt::format("{} {}", name, i)] =
              sent(client.statement, call(client.statement, arguments[i]));
        }
      }
    });
  }

  std::string sent_by_tidepool(const std::string& call, const Names& names, bool as_identifiers) {
    Client client(connection_string(), odbc_version);
    client.statement.set_attribute(SQL_ATTR_METADATA_ID, as_identifiers ? SQL_TRUE : SQL_FALSE);
    server.clear_journal();
    return sent(client.statement, kCalls.at(call)(client.statement, names));
  }
};

const std::string kTooLong(129, 'x');
const std::vector<Names> kArguments = {
    {"db", "dbo", "t", "k"},
    {nullptr, nullptr, "t"},
    {nullptr, nullptr, nullptr},
    {"", "", "", ""},
    {"my_db", "s%", "t_", "%"},
    {nullptr, "a\\_b", "t\\%[x]\\\\", "k\\_"},
    {"a b", "o'neil", "t'; drop table t --", "naïve"},
    {nullptr, nullptr, "#temporary"},
    {nullptr, kTooLong.c_str(), "t"},
};

TEST_F(CatalogTest, Requests) {
  compare_calls(kArguments);
}

TEST_F(CatalogTest, RequestsInOdbc2) {
  odbc_version = SQL_OV_ODBC2;
  compare_calls(kArguments);
}

TEST_F(CatalogTest, RequestsInEachNameScope) {
  constexpr SQLINTEGER kNameScope = 1237;
  for (const SQLLEN scope : {1, 2, 3})
    compare_calls({kArguments[0], kArguments[1]}, kNameScope, scope);
}

TEST_F(CatalogTest, ListsOfCatalogsSchemasAndTableTypes) {
  compare([&](Client& client, Answers& answers) {
    int number = 0;
    for (const Names& names :
         {Names{"%", "", "", ""}, Names{"", "%", "", ""}, Names{"", "", "", "%"},
          Names{"%", nullptr, nullptr}, Names{"my\\_db", nullptr, nullptr},
          Names{nullptr, nullptr, nullptr, "TABLE,VIEW"},
          Names{nullptr, nullptr, nullptr, "'TABLE','SYSTEM TABLE'"}}) {
      answers[std::to_string(++number)] =
          sent(client.statement, kCalls.at("Tables")(client.statement, names));
    }
  });
}

TEST_F(CatalogTest, TypeInfo) {
  for (const SQLLEN version : {SQL_OV_ODBC2, SQL_OV_ODBC3}) {
    odbc_version = version;
    compare([&](Client& client, Answers& answers) {
      for (const auto& [first, last] : {std::pair{-155, -150}, {-12, 13}, {91, 94}}) {
        for (int type = first; type <= last; ++type) {
          answers[fmt::format("{} in {}", type, version)] = sent(
              client.statement, SQLGetTypeInfo(client.statement, static_cast<SQLSMALLINT>(type)));
        }
      }
    });
  }
}

TEST_F(CatalogTest, ColumnsGetOdbcsNames) {
  compare([](Client& client, Answers& answers) {
    const auto describe = [&](const std::string& call, SQLRETURN code) {
      client.statement.check(code);
      SQLUSMALLINT number = 0;
      for (const std::string& name : client.statement.column_names()) {
        SQLLEN nullable = 0;
        SQLColAttribute(client.statement, ++number, SQL_DESC_NULLABLE, nullptr, 0, nullptr,
                        &nullable);
        answers[call] += fmt::format(" {}{}", name, nullable == SQL_NO_NULLS ? "!" : "");
      }
      client.statement.close_cursor();
    };
    for (const auto& [name, call] : kCalls) describe(name, call(client.statement, kArguments[0]));
    describe("TypeInfo", SQLGetTypeInfo(client.statement, SQL_ALL_TYPES));
  });
}

TEST_F(CatalogTest, ADatabaseThatIsNotThereHasNoObjects) {
  compare([&](Client& client, Answers& answers) {
    for (const auto& [name, call] : kCalls) {
      server.once(server::Step::Rpc, server::Reply().error(911, "No such database.").done_proc());
      answers[name] = outcome(client.statement, call(client.statement, kArguments[0]));
      answers[name] += client.statement.column_names().at(0);
      client.statement.close_cursor();
    }
  });
}

TEST_F(CatalogTest, AnyOtherErrorIsReported) {
  compare(
      [&](Client& client, Answers& answers) {
        server.once(server::Step::Rpc, server::Reply().error(1205, "Deadlock.", 13).done_proc());
        answers["deadlock"] =
            outcome(client.statement, kCalls.at("Tables")(client.statement, kArguments[0]));
      },
      {{"deadlock", "40001"}});
}

TEST_F(CatalogTest, IdentifiersAreUnquotedAndNeverPatterns) {
  const Names names{"my_db ", "\"a\"\"b\"", "t[_%", "k_"};
  EXPECT_EQ(sent_by_tidepool("Columns", names, true),
            "[my_db].[sys].sp_columns_100 <t[_%> <a\"b> <my_db> <k_> @ODBCVer<3> @fUsePattern<0>");
  EXPECT_EQ(sent_by_tidepool("PrimaryKeys", names, true),
            "[my_db].[sys].sp_pkeys <t[_%> <a\"b> <my_db>");
  EXPECT_EQ(sent_by_tidepool("ColumnPrivileges", names, true),
            "[my_db].[sys].sp_column_privileges <t[_%> <a\"b> <my_db> <k[_]>");
}

TEST_F(CatalogTest, ADatabasesNameCannotEndItsQuotes) {
  EXPECT_EQ(sent_by_tidepool("PrimaryKeys", {"a].sys.x--", "s", "t"}, false),
            "[a]].sys.x--].[sys].sp_pkeys <t> <s> <a].sys.x-->");
}

TEST_F(CatalogTest, ADotIsPartOfADatabasesNameAndBlanksAreNoPartOfATableType) {
  EXPECT_EQ(sent_by_tidepool("Tables", {"a.b", "s", "t", "TABLE , 'VIEW'"}, false),
            "[a.b].[sys].sp_tables <t> <s> <a.b> <'TABLE','VIEW'> @fUsePattern<1>");
}

}  // namespace
}  // namespace tidepool::test
