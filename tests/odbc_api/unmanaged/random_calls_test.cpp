// Seeded walks through the statement functions, in any order and with any types, against a server
// that sometimes cuts or garbles a reply. Buffers have their exact size, so a sanitizer sees any
// overrun. TIDEPOOL_WALK_SEEDS=FIRST-LAST runs other walks than the usual few.

#include <cstdlib>
#include <deque>
#include <mutex>
#include <random>
#include <sstream>

#include "unmanaged/unmanaged.hpp"

namespace tidepool::test {
namespace {

using server::Cell;
using server::Reply;

constexpr int kCallsInAWalk = 400;
/// Of a block of rows or an array of parameters.
constexpr SQLLEN kMostRows = 3;
/// Of the C types whose size is fixed.
constexpr SQLLEN kLargestStruct = 32;

constexpr auto kCTypes = std::to_array<SQLSMALLINT>(
    {SQL_C_CHAR, SQL_C_CHAR, SQL_C_WCHAR, SQL_C_WCHAR, SQL_C_BINARY, SQL_C_DEFAULT, SQL_C_SLONG,
     SQL_C_DOUBLE, SQL_C_NUMERIC, SQL_C_TYPE_TIMESTAMP, SQL_C_GUID, 12345});
constexpr SQLSMALLINT kVariant = -150;
constexpr auto kSqlTypes =
    std::to_array<SQLSMALLINT>({SQL_VARCHAR, SQL_WVARCHAR, SQL_VARBINARY, SQL_WLONGVARCHAR,
                                SQL_INTEGER, SQL_DECIMAL, kVariant});
constexpr std::array kTexts{
    "rows",          "rows",       "long",   "long ?",        "several",           "fails",
    "fails late",    "count ?, ?", "rows ?", "{call out(?)}", "{? = call out(?)}", "{fn broken",
    "tidepool_pools"};

Reply reply_to(const std::string& sql) {
  const std::vector<server::Column> mixed{
      {"n", "int"}, {"t", "nvarchar(40)"}, {"d", "decimal(9,2)"}, {"v", "sql_variant"}};
  const std::vector<Cell> row{7, "a€😀 text", "-12.50", Cell::variant("varchar(9)", "123456")};
  Reply reply;
  if (sql.starts_with("rows")) {
    reply.columns(mixed).row(row).nbc_row({nullptr, "", nullptr, nullptr});
    return reply.repeat_rows({row}, 5).done(7);
  }
  if (sql.starts_with("long")) {
    const std::vector<Cell> long_row{Cell::chunks(std::string(40'000, 'x'), 999, false), 1,
                                     std::string(20'000, 'y'), "end"};
    reply.columns(
        {{"a", "varchar(max)"}, {"n", "int"}, {"b", "nvarchar(max)"}, {"c", "varchar(3)"}});
    return reply.repeat_rows({long_row}, 3).done(3);
  }
  if (sql.starts_with("several")) {
    reply.info(0, "printed").done().done(2).columns(mixed).row(row).done(1);
    return reply.error(50000, "late").done().columns({{"x", "bit"}}).done(0);
  }
  if (sql == "fails late") return reply.columns(mixed).row(row).error(8134, "Divide.").done();
  if (sql == "fails") return reply.error(208, "Invalid object name.").done().done(1);
  if (sql != "out") return reply.done(1);
  reply.columns(mixed).row(row).done(1).return_status(5);
  return reply.return_value(0, "", "varchar(max)", std::string(35'000, 'o'));
}

enum class Call : std::uint8_t {
  ExecDirect,
  Prepare,
  Execute,
  Fetch,
  GetData,
  MoreResults,
  Close,
  Unbind,
  BindColumn,
  BindParameter,
  ParamData,
  PutData,
  SetAttribute,
  Move,
  Describe,
  Cancel,
  OnConnection,
};
constexpr std::size_t kCalls = static_cast<std::size_t>(Call::OnConnection) + 1;

/// Calls that work only after the right ones before them.
struct Depth {
  int values_read = 0;
  int pieces_put = 0;
  int scrolls = 0;
};

class Walk {
 public:
  Walk(server::TestServer& server, SQLHDBC connection, unsigned seed, Depth& depth)
      : server_(server),
        connection_(connection),
        depth_(depth),
        random_(seed),
        has_faults_(seed % 3 == 0) {
    for (SQLHSTMT& statement : statements_) SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement);
  }

  void step() {
    // Mostly the same statement as before, so that it gets far.
    if (below(40) == 0) current_ = below(statements_.size());
    last_call_ = below(4) == 0 ? static_cast<Call>(below(kCalls)) : sensible_call();
    const SQLRETURN code = last_code_ = make(last_call_, statements_.at(current_));
    ASSERT_NE(code, SQL_INVALID_HANDLE);
    if (code != SQL_ERROR && code != SQL_SUCCESS_WITH_INFO) return;
    std::array<char, 6> state{};
    std::array<char, 300> message{};
    ASSERT_TRUE(SQL_SUCCEEDED(SQLGetDiagRec(SQL_HANDLE_STMT, statements_.at(current_), 1,
                                            text(state.data()), nullptr, text(message.data()),
                                            message.size(), nullptr)));
    if (has_faults_) return;
    ASSERT_FALSE(std::string_view(state.data()).starts_with("08")) << message.data();
    // A broken invariant of the driver's would come as a general error.
    ASSERT_TRUE(std::string_view(state.data()) != "HY000" ||
                std::string_view(message.data()).find("is busy") != std::string_view::npos)
        << message.data();
  }

  void end() {
    for (SQLHSTMT statement : statements_) {
      SQLCancel(statement);
      EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_STMT, statement), SQL_SUCCESS);
    }
    server_.on_request({});
    SQLEndTran(SQL_HANDLE_DBC, connection_, SQL_ROLLBACK);
    EXPECT_TRUE(SQL_SUCCEEDED(SQLDisconnect(connection_)));
    SQLSetConnectAttr(connection_, SQL_ATTR_AUTOCOMMIT, number(SQL_AUTOCOMMIT_ON), 0);
  }

 private:
  std::size_t below(std::size_t bound) { return random_() % bound; }
  template <typename Choices>
  auto one_of(const Choices& choices) {
    return choices.at(below(choices.size()));
  }
  SQLUSMALLINT any_column() {
    return static_cast<SQLUSMALLINT>(below(12) == 0 ? below(7) : 1 + below(4));
  }

  SQLLEN any_capacity(SQLSMALLINT c_type) {
    const bool is_sized = c_type == SQL_C_CHAR || c_type == SQL_C_WCHAR || c_type == SQL_C_BINARY;
    return is_sized ? one_of(std::array{1, 2, 5, 8, 64, 9000, 50'000}) : kLargestStruct;
  }

  /// These live as long as the walk, as bound buffers must.
  char* buffer(SQLLEN size) { return buffers_.emplace_back(size, '1').data(); }
  SQLLEN* lengths(SQLLEN value) { return lengths_.emplace_back(kMostRows, value).data(); }

  static SQLRETURN count(int& successes, SQLRETURN code) {
    if (SQL_SUCCEEDED(code)) ++successes;
    return code;
  }

  /// What a correct program might do next. Walks that never do so hardly get past a first row.
  Call sensible_call() {
    using enum Call;
    if (last_code_ == SQL_NEED_DATA) return last_call_ == ParamData ? PutData : ParamData;
    if (last_code_ == SQL_ERROR && (last_call_ != GetData || below(3) == 0)) {
      return one_of(std::array{Close, Close, Cancel, BindParameter});
    }
    if (last_code_ == SQL_NO_DATA) return last_call_ == GetData ? Fetch : MoreResults;
    switch (last_call_) {
      case Prepare: return Execute;
      case PutData: return one_of(std::array{PutData, ParamData});
      case ExecDirect:
      case Execute:
      case ParamData:
      case MoreResults: return Fetch;
      case Fetch:
      case Move:
      case GetData: return one_of(std::array{GetData, GetData, GetData, Fetch, Move});
      default: return one_of(std::array{ExecDirect, ExecDirect, Prepare, SetAttribute});
    }
  }

  SQLRETURN make(Call call, SQLHSTMT statement) {
    switch (call) {
      case Call::ExecDirect: return SQLExecDirect(statement, text(any_text()), SQL_NTS);
      case Call::Prepare: return SQLPrepare(statement, text(any_text()), SQL_NTS);
      case Call::Execute: return SQLExecute(statement);
      case Call::Fetch: return SQLFetch(statement);
      case Call::GetData: return count(depth_.values_read, get_data(statement));
      case Call::MoreResults: return SQLMoreResults(statement);
      case Call::Close:
        return below(2) == 0 ? SQLFreeStmt(statement, SQL_CLOSE) : SQLCloseCursor(statement);
      case Call::Unbind:
        return SQLFreeStmt(statement, below(2) == 0 ? SQL_UNBIND : SQL_RESET_PARAMS);
      case Call::BindColumn: return bind_column(statement);
      case Call::BindParameter: return bind_parameter(statement);
      case Call::ParamData: return SQLParamData(statement, nullptr);
      case Call::PutData: return count(depth_.pieces_put, put_data(statement));
      case Call::SetAttribute: return set_attribute(statement);
      case Call::Move: return count(depth_.scrolls, move_cursor(statement));
      case Call::Describe: return describe(statement);
      case Call::Cancel: return SQLCancel(statement);
      case Call::OnConnection: break;
    }
    return act_on_connection();
  }

  const char* any_text() {
    if (has_faults_ && below(12) == 0) spoil_next_reply();
    return one_of(kTexts);
  }

  void spoil_next_reply() {
    std::string payload = Reply()
                              .columns({{"t", "nvarchar(max)"}, {"v", "sql_variant"}})
                              .row({"text", Cell::variant("int", "1")})
                              .return_value(0, "", "int", 1)
                              .done(1)
                              .bytes();
    payload.at(below(payload.size())) = static_cast<char>(random_());
    const Reply spoilt = below(2) == 0 ? Reply::recorded(payload).close()
                                       : Reply().proceed().cut_after(below(50'000));
    server_.on_request([spoilt, once = std::make_shared<std::once_flag>()](const auto& request) {
      std::optional<Reply> reply;
      if (request.step >= server::Step::Batch) std::call_once(*once, [&] { reply = spoilt; });
      return reply;
    });
  }

  SQLRETURN get_data(SQLHSTMT statement) {
    const SQLSMALLINT c_type = one_of(kCTypes);
    std::vector<char> value(any_capacity(c_type));
    SQLLEN length = 0;
    if (below(3) == 0) column_ = any_column();
    return SQLGetData(statement, column_, c_type, value.data(), std::ssize(value), &length);
  }

  SQLRETURN bind_column(SQLHSTMT statement) {
    const SQLSMALLINT c_type = one_of(kCTypes);
    const SQLLEN capacity = any_capacity(c_type);
    const SQLUSMALLINT column = any_column();
    return SQLBindCol(statement, column, c_type, buffer(capacity * kMostRows), capacity,
                      below(8) == 0 ? nullptr : lengths(0));
  }

  SQLRETURN bind_parameter(SQLHSTMT statement) {
    const SQLSMALLINT c_type = one_of(kCTypes);
    const SQLSMALLINT sql_type = one_of(kSqlTypes);
    const SQLLEN capacity = any_capacity(c_type);
    const SQLLEN length = one_of(std::array<SQLLEN, 6>{capacity, capacity / 4 * 2, 0, SQL_NULL_DATA,
                                                       SQL_DATA_AT_EXEC, SQL_DATA_AT_EXEC});
    // An input-output parameter is left out: its length may come back larger than its buffer.
    const SQLSMALLINT direction = below(4) == 0 ? SQL_PARAM_OUTPUT : SQL_PARAM_INPUT;
    const auto position = static_cast<SQLUSMALLINT>(1 + below(2));
    return SQLBindParameter(statement, position, direction, c_type, sql_type, below(2) * 30, 0,
                            buffer(capacity * kMostRows), capacity, lengths(length));
  }

  SQLRETURN put_data(SQLHSTMT statement) {
    std::vector<char> piece(one_of(std::array<SQLLEN, 3>{kLargestStruct, 33, 70'000}), '1');
    return SQLPutData(statement, piece.data(), below(8) == 0 ? SQL_NULL_DATA : std::ssize(piece));
  }

  SQLRETURN set_attribute(SQLHSTMT statement) {
    const auto rows = static_cast<SQLLEN>(1 + below(kMostRows));
    const auto [attribute, value] = one_of(std::array<std::pair<SQLINTEGER, SQLLEN>, 6>{{
        {SQL_ATTR_ROW_ARRAY_SIZE, rows},
        {SQL_ATTR_PARAMSET_SIZE, rows},
        {SQL_ATTR_MAX_ROWS, rows - 1},
        {SQL_ATTR_MAX_LENGTH, (rows - 1) * 8001},
        {SQL_ATTR_CURSOR_SCROLLABLE, rows % 2},
        {SQL_ATTR_RETRIEVE_DATA, rows % 2},
    }});
    return SQLSetStmtAttr(statement, attribute, number(value), 0);
  }

  SQLRETURN move_cursor(SQLHSTMT statement) {
    const auto distance = static_cast<SQLLEN>(below(9)) - 4;
    if (below(2) == 0) return SQLSetPos(statement, below(4), SQL_POSITION, SQL_LOCK_NO_CHANGE);
    return SQLFetchScroll(statement, static_cast<SQLSMALLINT>(1 + below(6)), distance);
  }

  SQLRETURN describe(SQLHSTMT statement) {
    constexpr SQLUSMALLINT kVariantType = 1215;
    SQLLEN value = 0;
    if (below(3) == 0) return SQLRowCount(statement, &value);
    const SQLUSMALLINT field = below(2) == 0 ? kVariantType : SQLUSMALLINT{SQL_DESC_CONCISE_TYPE};
    return SQLColAttribute(statement, any_column(), field, nullptr, 0, nullptr, &value);
  }

  SQLRETURN act_on_connection() {
    SQLHSTMT& statement = statements_.at(current_);
    switch (below(4)) {
      case 0:
        SQLSetConnectAttr(connection_, SQL_ATTR_AUTOCOMMIT, number(random_() % 2 == 0 ? 0 : 1), 0);
        break;
      case 1:
        SQLEndTran(SQL_HANDLE_DBC, connection_, below(2) == 0 ? SQL_COMMIT : SQL_ROLLBACK);
        break;
      default:
        if (SQLFreeHandle(SQL_HANDLE_STMT, statement) != SQL_SUCCESS) return SQL_ERROR;
        SQLAllocHandle(SQL_HANDLE_STMT, connection_, &statement);
    }
    return SQL_SUCCESS;
  }

  server::TestServer& server_;
  SQLHDBC connection_;
  Depth& depth_;
  std::mt19937 random_;
  bool has_faults_;
  std::array<SQLHSTMT, 3> statements_{};
  std::size_t current_ = 0;
  Call last_call_ = Call::Close;
  SQLRETURN last_code_ = SQL_SUCCESS;
  SQLUSMALLINT column_ = 1;
  std::deque<std::vector<char>> buffers_;
  std::deque<std::vector<SQLLEN>> lengths_;
};

TEST_F(Unmanaged, AnyOrderOfCallsLeavesThePoolsOnlySessionFitForTheNextCaller) {
  unsigned first = 1;
  unsigned last = 60;
  if (const char* seeds = std::getenv("TIDEPOOL_WALK_SEEDS")) {
    char dash = 0;
    std::istringstream range(seeds);
    ASSERT_TRUE(range >> first >> dash >> last && dash == '-' && first <= last)
        << "TIDEPOOL_WALK_SEEDS is FIRST-LAST, not " << seeds;
  }
  server.on_statement([](const std::string& sql, const auto&) -> std::optional<Reply> {
    if (sql.starts_with("select") || sql.starts_with("IF") || sql.starts_with(" ")) return {};
    return reply_to(sql);
  });

  Depth depth;
  for (unsigned seed = first; seed <= last; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const std::string keywords = std::string(";Max Pool Size=1;Pool Reset=Reuse") +
                                 (seed % 2 == 0 ? ";MARS_Connection=yes" : "");
    ASSERT_TRUE(SQL_SUCCEEDED(connect(closed, keywords)));
    Walk walk(server, closed, seed, depth);
    for (int i = 0; i < kCallsInAWalk && !HasFailure(); ++i) walk.step();
    walk.end();
    if (seed % 3 == 0) server.restart();

    ASSERT_TRUE(SQL_SUCCEEDED(connect(closed, keywords)));
    SQLHSTMT check = nullptr;
    SQLAllocHandle(SQL_HANDLE_STMT, closed, &check);
    const std::string sql = "select " + std::to_string(seed) + " + @@trancount";
    SQLUINTEGER answer = 0;
    SQLBindCol(check, 1, SQL_C_ULONG, &answer, 0, nullptr);
    ASSERT_EQ(state(SQL_HANDLE_STMT, check, SQLExecDirect(check, text(sql.c_str()), SQL_NTS)), "0");
    ASSERT_EQ(SQLFetch(check), SQL_SUCCESS);
    ASSERT_EQ(answer, seed);
    ASSERT_EQ(SQLDisconnect(closed), SQL_SUCCESS);
    ASSERT_EQ(server.violations(), std::vector<std::string>());
    ASSERT_FALSE(HasFailure());
    server.clear_journal();
  }
  // About half of what the walks reach. A few walks, as when one is repeated, are asked for none.
  const auto tens_of_walks = static_cast<int>((last - first + 1) / 10);
  EXPECT_GE(depth.values_read, 30 * tens_of_walks);
  EXPECT_GE(depth.pieces_put, 4 * tens_of_walks);
  EXPECT_GE(depth.scrolls, 6 * tens_of_walks);
}

}  // namespace
}  // namespace tidepool::test
