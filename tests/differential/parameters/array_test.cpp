// Parameter arrays and table-valued parameters.

#include <fmt/core.h>

#include "comparison.hpp"

namespace tidepool::test {
namespace {

const SqlType kInt{SQL_INTEGER};

class Arrays : public ParameterComparison {
 protected:
  /// A letter for each call: it changes (o)ne row, (z)ero rows or (t)wo tables, gives (n)o count,
  /// fails with an (e)rror, (p)rints, or selects (r)ows.
  void script(const std::string& letters) {
    answer_with([letters](server::Reply& reply, const server::Call& call, std::size_t index) {
      switch (letters.at(index)) {
        case 'o': reply.done_in_proc(1); break;
        case 'z': reply.done_in_proc(0); break;
        case 't': reply.done_in_proc(2).done_in_proc(3); break;
        case 'e': reply.error(2627, "Duplicate", 14).info(3621, "Ended").done_in_proc(); break;
        case 'p': reply.info(0, "Hello").done_in_proc(1); break;
        case 'r': reply.columns({{"a", "int"}}).row({1}).done_in_proc(1); break;
        default: break;
      }
      reply.return_status(0);
      if (call.parameters.back().output()) reply.return_value(0, "", "int", 40 + index);
    });
  }

  static std::string rows_of_records(const Statement& statement) {
    std::string text;
    SQLLEN row = 0;
    for (SQLSMALLINT record = 1;
         SQLGetDiagField(SQL_HANDLE_STMT, statement, record, SQL_DIAG_ROW_NUMBER, &row, 0,
                         nullptr) == SQL_SUCCESS;
         ++record)
      text += fmt::format(" @{}", row);
    return text;
  }

  /// Notes each result of an execution, and then what became of the rows.
  static void follow(Statement& statement, SQLRETURN code, const ParameterArray& array,
                     Transcript& seen) {
    for (; code != SQL_NO_DATA; code = SQLMoreResults(statement)) {
      seen.push_back(outcome(statement, code) + rows_of_records(statement));
      if (code == SQL_ERROR) break;
      seen.push_back(
          fmt::format("{} rows, {} columns", statement.row_count(), statement.column_count()));
    }
    seen.push_back(testing::PrintToString(array.status) + std::to_string(array.processed));
  }
};

TEST_F(Arrays, RowsThatSucceedAndFail) {
  for (const char* letters : {"ooo", "oeo", "eoo", "ooe", "eee", "oop", "zzz", "zoz", "nnn", "ttt",
                              "rrr", "ror", "orr", "rer"}) {
    for (const char* sql : {"insert ?", "{call p(?)}"}) {
      SCOPED_TRACE(fmt::format("{}: {}", sql, letters));
      script(letters);
      compare([&](Statement& statement, Transcript& seen) {
        const ParameterArray array(statement, 3);
        const BoundColumn column(statement, 1, {"1", "NULL", "3"}, kInt);
        follow(statement, statement.try_execute(sql), array, seen);
      });
    }
  }
}

TEST_F(Arrays, APreparedArrayIsPreparedOnce) {
  script("oeo");
  compare([&](Statement& statement, Transcript& seen) {
    const ParameterArray array(statement, 3);
    const BoundColumn column(statement, 1, {"1", "2", "3"}, kInt);
    statement.prepare("insert ?");
    for (int i = 0; i < 2; ++i) follow(statement, SQLExecute(statement), array, seen);
  });
}

TEST_F(Arrays, AFailedRowIsAnErrorIfThereIsNoStatusArray) {
  script("oeo");
  compare([&](Statement& statement, Transcript& seen) {
    const ParameterArray array(statement, 3);
    statement.set_attribute(SQL_ATTR_PARAM_STATUS_PTR, 0);
    const BoundColumn column(statement, 1, {"1", "2", "3"}, kInt);
    follow(statement, statement.try_execute("insert ?"), array, seen);
  });
}

TEST_F(Arrays, AValueThatCannotBeConvertedStopsEveryRow) {
  compare([&](Statement& statement, Transcript& seen) {
    const ParameterArray array(statement, 3);
    statement.set_attribute(SQL_ATTR_PARAM_STATUS_PTR, 0);
    const BoundColumn column(statement, 1, {"1", "x", "3"}, kInt);
    follow(statement, statement.try_execute("insert ?"), array, seen);
  });
}

TEST_F(Arrays, IgnoredRows) {
  script("oo");
  for (std::vector<SQLUSMALLINT> operations :
       {std::vector<SQLUSMALLINT>{SQL_PARAM_PROCEED, SQL_PARAM_IGNORE, SQL_PARAM_PROCEED},
        {SQL_PARAM_PROCEED, SQL_PARAM_PROCEED, SQL_PARAM_IGNORE}}) {
    compare([&](Statement& statement, Transcript& seen) {
      const ParameterArray array(statement, 3);
      SQLSetStmtAttr(statement, SQL_ATTR_PARAM_OPERATION_PTR, operations.data(), 0);
      const BoundColumn column(statement, 1, {"1", "2", "3"}, kInt);
      follow(statement, statement.try_execute("insert ?"), array, seen);
    });
  }
}

TEST_F(Arrays, RowWiseWithAnOffset) {
  struct Line {
    SQLINTEGER id;
    char name[6];
    SQLLEN name_length;
  };
  script("oo");
  compare([&](Statement& statement, Transcript& seen) {
    Line lines[] = {{1, "one", SQL_NTS}, {2, "two", 2}, {3, "", SQL_NULL_DATA}};
    SQLLEN offset = 0;
    const ParameterArray array(statement, 2);
    statement.set_attribute(SQL_ATTR_PARAM_BIND_TYPE, sizeof(Line));
    SQLSetStmtAttr(statement, SQL_ATTR_PARAM_BIND_OFFSET_PTR, &offset, 0);
    SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_SLONG, SQL_INTEGER, 0, 0, &lines[0].id, 0,
                     nullptr);
    SQLBindParameter(statement, 2, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_VARCHAR, 5, 0, lines[0].name,
                     sizeof lines[0].name, &lines[0].name_length);
    for (; offset <= SQLLEN{sizeof(Line)}; offset += sizeof(Line))
      follow(statement, statement.try_execute("insert ?,?"), array, seen);
  });
}

TEST_F(Arrays, OutputsGoToTheirRows) {
  for (const char* letters : {"ooo", "rrr"}) {
    script(letters);
    compare([&](Statement& statement, Transcript& seen) {
      const ParameterArray array(statement, 3);
      const BoundColumn column(statement, 1, {"1", "2", "3"}, kInt, SQL_PARAM_INPUT_OUTPUT);
      follow(statement, statement.try_execute("{call p(?)}"), array, seen);
      seen.push_back(testing::PrintToString(column.values()));
    });
  }
}

TEST_F(Arrays, DataAtExecutionNamesItsRow) {
  script("ooo");
  compare([&](Statement& statement, Transcript& seen) {
    const ParameterArray array(statement, 3);
    const BoundColumn column(statement, 1, {"LATER", "2", "LATER"}, {SQL_VARCHAR});
    SQLRETURN code = statement.try_execute("insert ?");
    for (SQLPOINTER token = nullptr;
         code == SQL_NEED_DATA && (code = SQLParamData(statement, &token)) == SQL_NEED_DATA;) {
      seen.push_back(fmt::format("row {} of {}", column.row_of(token), array.processed));
      SQLPutData(statement, sql_text("abc"), 3);
    }
    follow(statement, code, array, seen);
  });
}

// Table-valued parameters.

/// A table of an int and a text, as parameter 1.
struct BoundTable {
  BoundTable(Statement& statement, SQLLEN indicator, const std::vector<std::string>& texts,
             SqlType text_type = {SQL_VARCHAR, 3})
      : rows(indicator) {
    statement.check(SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_DEFAULT, kSqlTable, 2, 0,
                                     name.data(), SQL_NTS, &rows));
    statement.set_attribute(kParameterFocus, 1);
    ids.emplace(statement, 1, std::vector<std::string>{"1", "2"}, kInt);
    names.emplace(statement, 2, texts, text_type);
    statement.set_attribute(kParameterFocus, 0);
  }

  std::u16string name = u"my]type";
  SQLLEN rows;
  std::optional<BoundColumn> ids;
  std::optional<BoundColumn> names;
};

using Tables = ParameterComparison;

TEST_F(Tables, RowsFromBuffers) {
  for (const char* sql : {"select * from ?", "{call p(?)}"}) {
    for (const SQLLEN rows : {2, 1, 0, SQL_DEFAULT_PARAM, SQL_NULL_DATA}) {
      SCOPED_TRACE(fmt::format("{}: {} rows", sql, rows));
      compare([&](Statement& statement, Transcript& seen) {
        const BoundTable table(statement, rows, {"ab", "NULL"});
        SQLSetDescFieldW(descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC), 1, kFieldTableSchema,
                         sql_text(u"sales"), SQL_NTS);
        seen.push_back(outcome(statement, statement.try_execute(sql)));
      });
    }
  }
}

TEST_F(Tables, ColumnsOfEachStringType) {
  for (const SqlType& type : std::initializer_list<SqlType>{{SQL_VARCHAR, 1},
                                                            {SQL_VARCHAR},
                                                            {SQL_CHAR, 3},
                                                            {SQL_WCHAR, 3},
                                                            {SQL_WVARCHAR, 3},
                                                            {SQL_LONGVARCHAR, 9},
                                                            {SQL_VARBINARY, 3},
                                                            {kSqlVariant},
                                                            {kSqlXml},
                                                            {SQL_INTEGER}}) {
    SCOPED_TRACE(type.describe());
    compare([&](Statement& statement, Transcript& seen) {
      const BoundTable table(statement, 2, {"ab", "NULL"}, type);
      seen.push_back(outcome(statement, statement.try_execute("select * from ?")));
    });
  }
}

TEST_F(Tables, RowsAndValuesAtExecution) {
  compare([&](Statement& statement, Transcript& seen) {
    BoundTable table(statement, SQL_DATA_AT_EXEC, {"LATER", ""});
    SQLRETURN code = statement.try_execute("select * from ?");
    int rows = 0;
    for (SQLPOINTER token = nullptr;
         code == SQL_NEED_DATA && (code = SQLParamData(statement, &token)) == SQL_NEED_DATA;) {
      seen.emplace_back(token == table.name.data() ? "rows" : "value");
      if (token != table.name.data()) {
        SQLPutData(statement, sql_text("xy"), 2);
        continue;
      }
      table.ids->set(0, std::to_string(++rows));
      SQLPutData(statement, rows <= 2 ? &rows : nullptr, rows <= 2 ? 1 : 0);
    }
    seen.push_back(outcome(statement, code));
  });
}

TEST_F(Tables, TheDescriptorsShowWhatHasTheFocus) {
  compare([&](Statement& statement, Transcript& seen) {
    const auto look = [&] {
      SQLHDESC apd = descriptor_of(statement, SQL_ATTR_APP_PARAM_DESC);
      SQLHDESC ipd = descriptor_of(statement, SQL_ATTR_IMP_PARAM_DESC);
      for (const auto& [descriptor, field] : {std::pair{apd, SQL_DESC_COUNT},
                                              {ipd, SQL_DESC_COUNT},
                                              {apd, SQL_DESC_ARRAY_SIZE},
                                              {apd, SQL_DESC_TYPE},
                                              {ipd, SQL_DESC_TYPE}}) {
        SQLLEN value = 0;
        SQLGetDescField(descriptor, 1, static_cast<SQLSMALLINT>(field), &value, 0, nullptr);
        seen.push_back(std::to_string(value));
      }
    };
    seen.push_back(outcome(
        statement, SQLSetStmtAttr(statement, kParameterFocus, as_pointer(1), SQL_IS_INTEGER)));
    const BoundTable table(statement, 2, {"a", "b"});
    look();
    statement.set_attribute(kParameterFocus, 1);
    look();
    seen.push_back(outcome(statement, statement.try_execute("select * from ?")));
    statement.set_attribute(kParameterFocus, 0);
    look();
  });
}

}  // namespace
}  // namespace tidepool::test
