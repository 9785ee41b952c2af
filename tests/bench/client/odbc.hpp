#pragma once

// The least that a program needs around ODBC's handles. The tests' wrappers do more, which would
// be measured too.

#include <sql.h>
#include <sqlext.h>

#include <string>

namespace tidepool::bench {

struct Table;

class Handle {
 public:
  Handle(SQLSMALLINT type, SQLHANDLE parent);
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { SQLFreeHandle(type_, handle_); }

  operator SQLHANDLE() const { return handle_; }

  /// Throws the diagnostics of a call that failed. False for SQL_NO_DATA.
  bool check(SQLRETURN outcome) const {
    if (outcome < 0) fail();
    return outcome != SQL_NO_DATA;
  }

 private:
  [[noreturn]] void fail() const;

  SQLSMALLINT type_;
  SQLHANDLE handle_ = SQL_NULL_HANDLE;
};

class Environment : public Handle {
 public:
  Environment();
};

class Connection : public Handle {
 public:
  Connection(const Environment& environment, const std::string& connection_string);
  ~Connection() { SQLDisconnect(*this); }

  void create(const Table& table) const;
};

class Statement : public Handle {
 public:
  explicit Statement(const Connection& connection) : Handle(SQL_HANDLE_STMT, connection) {}

  void execute(const std::string& sql) const;
  void prepare(const std::string& sql) const;
  void set(SQLINTEGER attribute, SQLULEN value) const;
  /// Reads past all results.
  void finish() const;
};

}  // namespace tidepool::bench
