#include "bench/client/odbc.hpp"

#include <stdexcept>

#include "bench/data_set.hpp"

namespace tidepool::bench {
namespace {

SQLCHAR* as_text(const std::string& text) {
  return reinterpret_cast<SQLCHAR*>(const_cast<char*>(text.c_str()));
}

}  // namespace

Handle::Handle(SQLSMALLINT type, SQLHANDLE parent) : type_(type) {
  if (!SQL_SUCCEEDED(SQLAllocHandle(type, parent, &handle_))) {
    throw std::runtime_error("cannot allocate an ODBC handle");
  }
}

void Handle::fail() const {
  SQLCHAR state[6] = {};
  SQLCHAR message[1024] = {};
  SQLINTEGER native = 0;
  SQLSMALLINT length = 0;
  SQLGetDiagRec(type_, handle_, 1, state, &native, message, sizeof message, &length);
  throw std::runtime_error(std::string(reinterpret_cast<char*>(state)) + " " +
                           reinterpret_cast<char*>(message));
}

Environment::Environment() : Handle(SQL_HANDLE_ENV, SQL_NULL_HANDLE) {
  check(SQLSetEnvAttr(*this, SQL_ATTR_ODBC_VERSION, reinterpret_cast<SQLPOINTER>(SQL_OV_ODBC3), 0));
}

Connection::Connection(const Environment& environment, const std::string& connection_string)
    : Handle(SQL_HANDLE_DBC, environment) {
  check(SQLDriverConnect(*this, nullptr, as_text(connection_string), SQL_NTS, nullptr, 0, nullptr,
                         SQL_DRIVER_NOPROMPT));
}

void Connection::create(const Table& table) const {
  const Statement statement(*this);
  statement.execute(table.create_sql());
  statement.finish();
  for (const std::string& sql : table.insert_sql()) {
    statement.execute(sql);
    statement.finish();
  }
}

void Statement::execute(const std::string& sql) const {
  check(SQLExecDirect(*this, as_text(sql), static_cast<SQLINTEGER>(sql.size())));
}

void Statement::prepare(const std::string& sql) const {
  check(SQLPrepare(*this, as_text(sql), static_cast<SQLINTEGER>(sql.size())));
}

void Statement::set(SQLINTEGER attribute, SQLULEN value) const {
  check(SQLSetStmtAttr(*this, attribute, reinterpret_cast<SQLPOINTER>(value), 0));
}

void Statement::finish() const {
  while (check(SQLMoreResults(*this))) {
  }
}

}  // namespace tidepool::bench
