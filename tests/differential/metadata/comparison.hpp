#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "support/odbc.hpp"
#include "support/parameters.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

/// What a driver answered, by question.
using Answers = std::map<std::string, std::string>;

/// An open connection of one driver, and a statement on it.
struct Client {
  Client(const std::string& connection_string, SQLLEN odbc_version)
      : environment(odbc_version), connection(environment, connection_string) {}

  Environment environment;
  Connection connection;
  Statement statement{connection};
};

class ComparisonTest : public ScriptedServerTest {
 protected:
  using Questions = std::function<void(Client&, Answers&)>;
  using ScriptedServerTest::ScriptedServerTest;

  Answers ask(Driver driver, const Questions& questions);

  /// Both drivers must give the same answers. `ours` has the deliberate differences: there Tidepool
  /// must give the answer listed, and Microsoft's driver another.
  void compare(const Questions& questions, const Answers& ours = {});

  /// The requests that the server has had since the last call.
  std::string take_requests();

  SQLLEN odbc_version = SQL_OV_ODBC3_80;
  std::string keywords;
};

/// "ok", "no data", or a warning's or an error's SQLSTATE.
std::string outcome(const Handle& handle, SQLRETURN code);
std::string outcome(SQLSMALLINT handle_type, SQLHANDLE handle, SQLRETURN code);

/// Receives a value of a type that is not known, and shows what was written: `'text'`, or a number
/// and its size as in `5/2`.
class AnyValue {
 public:
  static constexpr SQLSMALLINT kCapacity = 2000;

  SQLPOINTER buffer() { return bytes_.data(); }
  std::string show(SQLLEN reported_length) const;

 private:
  static constexpr char kUnwritten = '\xEE';
  std::string bytes_ = std::string(kCapacity, kUnwritten);
};

/// The value of SQLGetDescField, or its outcome.
std::string descriptor_field(SQLHDESC descriptor, int record, int field);

}  // namespace tidepool::test
