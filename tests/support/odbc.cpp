#include "support/odbc.hpp"

#include <fmt/core.h>

#include <utility>

namespace tidepool::test {
namespace {

constexpr SQLSMALLINT kTextCapacity = 8192;

std::string from_buffer(const std::u16string& buffer) {
  return to_utf8(buffer.c_str());
}

SQLINTEGER length_of(const std::u16string& text) {
  return static_cast<SQLINTEGER>(text.size());
}

}  // namespace

std::vector<DiagnosticRecord> diagnostics(SQLSMALLINT handle_type, SQLHANDLE handle) {
  std::vector<DiagnosticRecord> records;
  for (SQLSMALLINT number = 1;; ++number) {
    std::u16string state(6, 0);
    std::u16string message(kTextCapacity, 0);
    SQLINTEGER native = 0;
    SQLSMALLINT length = 0;
    if (!SQL_SUCCEEDED(SQLGetDiagRecW(handle_type, handle, number, sql_text(state), &native,
                                      sql_text(message), kTextCapacity, &length))) {
      return records;
    }
    records.push_back({from_buffer(state), native, from_buffer(message)});
  }
}

Handle::Handle(SQLSMALLINT type, SQLHANDLE parent) : type_(type) {
  odbc_config_folder();
  if (!SQL_SUCCEEDED(SQLAllocHandle(type, parent, &handle_))) {
    throw std::runtime_error(fmt::format("cannot allocate an ODBC handle of type {}", type));
  }
}

Handle::Handle(Handle&& other) noexcept
    : type_(other.type_), handle_(std::exchange(other.handle_, nullptr)) {}

void Handle::free() {
  if (handle_ != nullptr) SQLFreeHandle(type_, std::exchange(handle_, nullptr));
}

std::string Handle::state() const {
  const auto records = diagnostics();
  return records.empty() ? "" : records.front().state;
}

std::string Handle::messages() const {
  std::string lines;
  for (const DiagnosticRecord& record : diagnostics()) {
    lines += fmt::format("{} ({}) {}\n", record.state, record.native, record.message);
  }
  return lines;
}

SQLRETURN Handle::check(SQLRETURN code, std::string_view action) const {
  if (SQL_SUCCEEDED(code) || code == SQL_NO_DATA) return code;
  throw OdbcError(fmt::format("{} returned {}:\n{}", action, code, messages()), diagnostics());
}

testing::AssertionResult Handle::verdict(bool passed, SQLRETURN code) const {
  return testing::AssertionResult(passed) << "returned " << code << "\n" << messages();
}

testing::AssertionResult Handle::succeeds(SQLRETURN code) const {
  return verdict(SQL_SUCCEEDED(code), code);
}

testing::AssertionResult Handle::fails(SQLRETURN code, std::string_view wanted_state,
                                       std::string_view text) const {
  return verdict(code == SQL_ERROR && state() == wanted_state && contains(messages(), text), code);
}

testing::AssertionResult Handle::warns(SQLRETURN code, std::string_view wanted_state,
                                       std::string_view text) const {
  bool found = false;
  for (const DiagnosticRecord& record : diagnostics()) {
    found = found || (record.state == wanted_state && contains(record.message, text));
  }
  return verdict(code == SQL_SUCCESS_WITH_INFO && found, code);
}

Environment::Environment(SQLLEN odbc_version) : Handle(SQL_HANDLE_ENV, nullptr) {
  check(SQLSetEnvAttr(*this, SQL_ATTR_ODBC_VERSION, as_pointer(odbc_version), 0));
}

Connection::Connection(std::unique_ptr<Environment> environment)
    : Handle(SQL_HANDLE_DBC, *environment), own_environment_(std::move(environment)) {}

Connection::Connection() : Connection(std::make_unique<Environment>()) {}

Connection::Connection(const Environment& environment) : Handle(SQL_HANDLE_DBC, environment) {}

Connection::Connection(std::string_view connection_string) : Connection() {
  connect(connection_string);
}

Connection::Connection(const Environment& environment, std::string_view connection_string)
    : Connection(environment) {
  connect(connection_string);
}

Connection::~Connection() {
  if (get() == nullptr) return;
  if (SQLDisconnect(*this) == SQL_ERROR &&
      SQL_SUCCEEDED(SQLEndTran(SQL_HANDLE_DBC, *this, SQL_ROLLBACK))) {
    SQLDisconnect(*this);
  }
  free();  // Before own_environment_ goes.
}

SQLRETURN Connection::try_connect(std::string_view connection_string) {
  std::u16string completed(kTextCapacity, 0);
  SQLSMALLINT length = 0;
  const SQLRETURN code =
      SQLDriverConnectW(*this, nullptr, sql_text(to_utf16(connection_string)), SQL_NTS,
                        sql_text(completed), kTextCapacity, &length, SQL_DRIVER_NOPROMPT);
  completed_string_ = from_buffer(completed);
  return code;
}

void Connection::connect(std::string_view connection_string) {
  check(try_connect(connection_string), "SQLDriverConnect");
}

void Connection::disconnect() {
  check(SQLDisconnect(*this), "SQLDisconnect");
}

void Connection::set_attribute(SQLINTEGER attribute, SQLLEN value) {
  check(SQLSetConnectAttrW(*this, attribute, as_pointer(value), SQL_IS_INTEGER),
        "SQLSetConnectAttr");
}

void Connection::set_autocommit(bool on) {
  set_attribute(SQL_ATTR_AUTOCOMMIT, on ? SQL_AUTOCOMMIT_ON : SQL_AUTOCOMMIT_OFF);
}

void Connection::commit() {
  check(SQLEndTran(SQL_HANDLE_DBC, *this, SQL_COMMIT), "commit");
}

void Connection::rollback() {
  check(SQLEndTran(SQL_HANDLE_DBC, *this, SQL_ROLLBACK), "rollback");
}

void Connection::execute(std::string_view sql) const {
  Statement statement(*this);
  statement.execute(sql);
  while (statement.more_results()) {
  }
}

Rows Connection::rows(std::string_view sql) const {
  Statement statement(*this);
  statement.execute(sql);
  while (statement.column_count() == 0) {
    if (!statement.more_results()) return {};
  }
  Rows result = statement.rows();
  while (statement.more_results()) {
  }
  return result;
}

std::string Connection::scalar(std::string_view sql) const {
  const Rows result = rows(sql);
  if (result.empty()) throw std::runtime_error(fmt::format("no row came from: {}", sql));
  return result.front().front();
}

std::int64_t Connection::integer(std::string_view sql) const {
  return std::stoll(scalar(sql));
}

SQLRETURN Statement::try_execute(std::string_view sql) {
  const std::u16string wide = to_utf16(sql);
  return SQLExecDirectW(*this, sql_text(wide), length_of(wide));
}

SQLRETURN Statement::execute(std::string_view sql) {
  return check(try_execute(sql), sql.substr(0, 200));
}

void Statement::prepare(std::string_view sql) {
  const std::u16string wide = to_utf16(sql);
  check(SQLPrepareW(*this, sql_text(wide), length_of(wide)), "SQLPrepare");
}

SQLRETURN Statement::execute() {
  return check(SQLExecute(*this), "SQLExecute");
}

void Statement::set_attribute(SQLINTEGER attribute, SQLLEN value) {
  check(SQLSetStmtAttrW(*this, attribute, as_pointer(value), SQL_IS_INTEGER), "SQLSetStmtAttr");
}

bool Statement::fetch() {
  return check(SQLFetch(*this), "SQLFetch") != SQL_NO_DATA;
}

bool Statement::more_results() {
  return check(SQLMoreResults(*this), "SQLMoreResults") != SQL_NO_DATA;
}

void Statement::close_cursor() {
  check(SQLFreeStmt(*this, SQL_CLOSE), "SQLFreeStmt");
}

SQLSMALLINT Statement::column_count() {
  SQLSMALLINT count = 0;
  check(SQLNumResultCols(*this, &count), "SQLNumResultCols");
  return count;
}

Row Statement::column_names() {
  Row names(column_count());
  SQLUSMALLINT column = 0;
  for (std::string& name : names) {
    std::u16string buffer(256, 0);
    SQLSMALLINT length = 0;
    check(SQLDescribeColW(*this, ++column, sql_text(buffer), 256, &length, nullptr, nullptr,
                          nullptr, nullptr),
          "SQLDescribeCol");
    name = from_buffer(buffer);
  }
  return names;
}

SQLLEN Statement::row_count() {
  SQLLEN count = 0;
  check(SQLRowCount(*this, &count), "SQLRowCount");
  return count;
}

std::optional<std::string> Statement::text(SQLUSMALLINT column) {
  char16_t piece[2048];
  constexpr SQLLEN kPieceBytes = sizeof piece - sizeof(char16_t);
  std::u16string value;
  SQLLEN length = 0;
  while (check(SQLGetData(*this, column, SQL_C_WCHAR, piece, sizeof piece, &length),
               "SQLGetData") != SQL_NO_DATA) {
    if (length == SQL_NULL_DATA) return std::nullopt;
    if (length != SQL_NO_TOTAL && length <= kPieceBytes) {
      value.append(piece, length / sizeof(char16_t));
      break;
    }
    value.append(piece);
  }
  return to_utf8(value);
}

Rows Statement::rows() {
  const SQLSMALLINT columns = column_count();
  Rows result;
  while (fetch()) {
    SQLUSMALLINT column = 0;
    for (std::string& value : result.emplace_back(columns)) value = text(++column).value_or("NULL");
  }
  return result;
}

}  // namespace tidepool::test
