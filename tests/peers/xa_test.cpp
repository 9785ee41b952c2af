// Microsoft's two drivers judge the test server's XA procedures, and then Tidepool's calls to them.

#include <fmt/core.h>

#include <cstddef>

#include "peers/jdbc.hpp"
#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using namespace server;

constexpr SQLINTEGER kEnlistInXa = 1208;
enum Operation { kStart, kEnd, kPrepare, kCommit, kRollback, kForget, kRecover };
constexpr int kSuccess = 0x4000000, kOnePhase = 0x40000000, kWholeScan = 0x1800000;

struct Xid {
  int format = 7, global_length = 0, qualifier_length = 0;
  char data[128] = {};
};

/// XACALLPARAM, and the buffer after it.
struct XaCall {
  unsigned size = offsetof(XaCall, recovered);
  int operation = 0;
  Xid xid;
  int flags = 0, status = 0;
  unsigned buffer_size = 0, returned = 0;
  Xid recovered[2];
};

XaCall xa(const Connection& connection, Operation operation, const std::string& branch,
          int flags = 0) {
  XaCall call;
  call.operation = operation;
  call.flags = flags;
  if (operation == kRecover) call.size += call.buffer_size = sizeof call.recovered;
  call.xid.global_length = 8;
  call.xid.qualifier_length = static_cast<int>(branch.size());
  ("transfer" + branch).copy(call.xid.data, sizeof call.xid.data);
  const SQLRETURN code = SQLSetConnectAttr(connection, kEnlistInXa, &call, SQL_IS_POINTER);
  // Microsoft's driver returns a failure's XA code in place of an ODBC one.
  if (code < SQL_INVALID_HANDLE) {
    call.status = code;
  } else {
    connection.check(code);
  }
  return call;
}

/// The same steps as runBranches() in JdbcPeer.java. Returns the branches that are in doubt.
std::string run_branches(const TestServer& server, Driver driver) {
  const Connection connection(connection_string(server, "", driver));
  const auto step = [&](Operation operation, const std::string& branch, int flags = 0) {
    EXPECT_EQ(xa(connection, operation, branch, flags).status, 0)
        << branch << ", operation " << operation;
  };
  for (const std::string name : {"two phases", "one phase", "rolled back", "in doubt"}) {
    step(kStart, name);
    connection.execute("insert work values ('" + name + "')");
    step(kEnd, name, kSuccess);
    if (name == "two phases" || name == "in doubt") step(kPrepare, name);
    if (name == "rolled back") step(kRollback, name);
    if (name.find("phase") != std::string::npos)
      step(kCommit, name, name == "one phase" ? kOnePhase : 0);
  }
  const XaCall scan = xa(connection, kRecover, "", kWholeScan);
  std::string found;
  for (std::size_t i = 0; i < scan.returned / sizeof(Xid); ++i) {
    const Xid& xid = scan.recovered[i];
    found += std::string(xid.data + xid.global_length, xid.qualifier_length) + "\n";
  }
  return found;
}

/// Each XA call as its name and parameters: an input's value, or an output's kind. The drivers
/// reach the procedures by different routes and names, and declare different lengths.
std::vector<std::string> xa_calls(const TestServer& server) {
  std::vector<std::string> calls;
  for (const Request& request : server.requests()) {
    if (request.step == Step::Transaction &&
        request.transaction.kind == TransactionRequest::Propagate) {
      calls.emplace_back(request.transaction.cookie.empty() ? "leave" : "enlist");
    }
    const std::size_t at = request.sql.find("_xa_");
    if (at == std::string::npos || request.sql.find("_xa_init") != std::string::npos) continue;
    std::string line = request.sql.substr(at + 4, request.sql.find(' ', at) - at - 4);
    for (const Parameter& parameter : request.calls.at(0).arguments()) {
      const Family family = parameter.type.family();
      const char* kind = family == Family::Integer  ? "integer"
                         : family == Family::Binary ? "binary"
                                                    : "text";
      line += fmt::format(", {} {}", kind, parameter.output() ? "output" : parameter.text());
    }
    calls.push_back(line);
  }
  return calls;
}

/// A server on which one driver has run the branches.
struct Trial {
  explicit Trial(std::optional<Driver> odbc_driver) {
    server.query("create table work (name varchar(20))");
    EXPECT_EQ(odbc_driver ? run_branches(server, *odbc_driver) : run_jdbc("xa", server),
              "in doubt\n");
    EXPECT_EQ(work(), (Rows{{"one phase"}, {"two phases"}}));
    EXPECT_EQ(server.violations(), std::vector<std::string>());
  }

  Rows work() { return server.query("select name from work order by name"); }

  TestServer server;
};

TEST(PeerXa, APreparedBranchSurvivesARestartAndOthersDoNot) {
  Trial trial(Driver::Microsoft);
  {
    const Connection connection(connection_string(trial.server, "", Driver::Microsoft));
    xa(connection, kStart, "unprepared");
    xa(connection, kEnd, "unprepared", kSuccess);
  }
  trial.server.restart();
  EXPECT_EQ(trial.server.prepared_branches(), 1);

  constexpr int kUnknownXid = -4;
  const Connection connection(connection_string(trial.server, "", Driver::Microsoft));
  EXPECT_EQ(xa(connection, kPrepare, "unprepared").status, kUnknownXid);
  EXPECT_EQ(xa(connection, kCommit, "in doubt").status, 0);
  EXPECT_EQ(trial.work(), (Rows{{"in doubt"}, {"one phase"}, {"two phases"}}));
}

TEST(PeerXa, TidepoolSendsWhatMicrosoftsDriverSends) {
  const Trial theirs(Driver::Microsoft), ours(Driver::Tidepool);
  EXPECT_EQ(xa_calls(ours.server), xa_calls(theirs.server));
}

TEST(PeerXa, TidepoolSendsWhatJdbcSends) {
  if (!have_jdbc()) GTEST_SKIP() << kNoJdbc;
  const Trial theirs(std::nullopt), ours(Driver::Tidepool);
  EXPECT_EQ(xa_calls(ours.server), xa_calls(theirs.server));
}

}  // namespace
}  // namespace tidepool::test
