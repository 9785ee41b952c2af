// The transfer example is killed, or loses a server, at each step of its commit. The servers hold
// it at the step, so the driver is the one that ships.

#include <csignal>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/paths.hpp"
#include "transactions.hpp"

namespace tidepool::test {
namespace {

using server::TestServer;

struct Point {
  /// An XA procedure, or "leave" for the working session's request to leave the branch.
  std::string step;
  int server;
  bool after;

  bool matches(const server::Request& request) const {
    if (step != "leave") return request.sql.ends_with("_xa_" + step);
    return request.step == Step::Transaction && request.transaction.cookie.empty();
  }
};

class Recovery : public testing::Test {
 protected:
  Recovery() {
    for (TestServer& each : servers) {
      each.query(
          "create table accounts (id int, balance int); insert into accounts values (1, 100)");
    }
  }

  /// Has `ending` follow, or take the place of, the first request at the point.
  void at(const Point& point, const Reply& ending) {
    servers.at(point.server)
        .on_request([=, fired = std::make_shared<std::atomic<bool>>()](
                        const server::Request& request) -> std::optional<Reply> {
          if (!point.matches(request) || fired->exchange(true)) return std::nullopt;
          return point.after ? Reply().proceed().append(ending) : ending;
        });
  }

  std::unique_ptr<ChildProcess> start_transfer() {
    return std::make_unique<ChildProcess>(std::vector{build_path("examples/transactions/transfer"),
                                                      servers[0].address(), servers[1].address(),
                                                      std::string("30")});
  }

  std::unique_ptr<ChildProcess> hold_transfer_at(const Point& point) {
    at(point, Reply().wait(gate).close());
    auto transfer = start_transfer();
    EXPECT_TRUE(gate.wait_for_arrivals());
    return transfer;
  }

  void kill_transfer_at(const Point& point) {
    const auto transfer = hold_transfer_at(point);
    transfer->signal(SIGKILL);
    EXPECT_EQ(transfer->wait().exit_code, 128 + SIGKILL);
    gate.open();
    for (const TestServer& each : servers) EXPECT_TRUE(each.wait_for(&Counters::open_sessions, 0));
  }

  static ProcessResult recover(std::vector<std::string> arguments = {},
                               const std::string& password = server::kPassword) {
    arguments.insert(arguments.begin(), {build_path("tidepool"), "recover"});
    return run_process(arguments, {.environment = {"TIDEPOOL_PASSWORD=" + password}});
  }

  /// A branch that is left, prepared or not, would hold its locks.
  static void expect_no_branch_left(const TestServer& on) {
    const Connection manager(connection_string(on, "Pooling=no;"));
    for (const server::Request& request : on.requests()) {
      if (!request.sql.ends_with("_xa_start")) continue;
      const std::vector<server::Parameter>& given = request.calls.at(0).parameters;
      XaCall call{.operation = kRollback, .xid = XidOf<std::int32_t>(given.at(2).value)};
      call.xid.format = std::stoi(given.at(7).text());
      call.xid.data.at(call.xid.global_length) = given.at(3).value.at(0);
      try_xa(manager, call);
      EXPECT_EQ(call.status, kXaUnknown);
    }
  }

  void expect_recovered(bool transferred) {
    const ProcessResult result = recover();
    EXPECT_EQ(result.exit_code, 0) << result.out << result.err;
    ASSERT_EQ(prepared(), 0);
    EXPECT_TRUE(std::filesystem::is_empty(logs.path()));
    std::string balances;
    for (TestServer& each : servers) {
      expect_no_branch_left(each);
      balances += each.query("select balance from accounts").at(0).at(0) + " ";
    }
    EXPECT_EQ(balances, transferred ? "70 130 " : "100 100 ");
  }

  int prepared() const { return servers[0].prepared_branches() + servers[1].prepared_branches(); }
  std::filesystem::path log() const { return *std::filesystem::directory_iterator(logs.path()); }

  std::array<TestServer, 2> servers;
  Gate gate;
  TemporaryFolder logs;
  ScopedVariable log_variable{"TIDEPOOL_DECISION_LOG", logs.path()};
  ScopedVariable target{"TIDEPOOL_EXAMPLE", connection_string(servers[0])};
};

class EachStep : public Recovery,
                 public testing::WithParamInterface<std::tuple<const char*, int, bool>> {
 protected:
  const Point point{std::get<0>(GetParam()), std::get<1>(GetParam()), std::get<2>(GetParam())};
  const bool is_decided = point.step == "commit";
};

TEST_P(EachStep, TheProcessIsKilled) {
  kill_transfer_at(point);
  expect_recovered(is_decided);
}

TEST_P(EachStep, TheServerIsLost) {
  at(point, Reply().crash());
  const ProcessResult result = start_transfer()->wait();
  EXPECT_TRUE(contains(result.out + result.err,
                       is_decided ? "The scope is committed." : "The scope has been rolled back."));
  EXPECT_EQ(result.exit_code == 0, is_decided);
  if (is_decided) {
    EXPECT_EQ(recover().exit_code, 1);
  }
  servers.at(point.server).start();
  expect_recovered(is_decided);
}

INSTANTIATE_TEST_SUITE_P(OfTheCommit, EachStep,
                         testing::Combine(testing::Values("end", "leave", "prepare", "commit"),
                                          testing::Values(0, 1), testing::Bool()),
                         [](const auto& test) {
                           return std::string(std::get<2>(test.param) ? "after_" : "before_") +
                                  std::get<0>(test.param) + std::to_string(std::get<1>(test.param));
                         });

TEST_F(Recovery, ATransferThatGoesWellLeavesNothing) {
  EXPECT_EQ(start_transfer()->wait().out, "Transferred.\n");
  EXPECT_EQ(recover().out, "No transaction is in doubt.\n");
  expect_recovered(true);
}

TEST_F(Recovery, FinishesAfterTheProcessAndBothServersHaveGoneDown) {
  kill_transfer_at({"commit", 1, false});
  for (TestServer& each : servers) each.restart();
  expect_recovered(true);
}

TEST_F(Recovery, TouchesNoBranchOfALiveProcessOrOfAnotherManager) {
  const Connection foreign(connection_string(servers[1]));
  xa(foreign, kStart, "foreign");
  xa(foreign, kEnd, "foreign", kSuccess);
  ASSERT_EQ(xa(foreign, kPrepare, "foreign"), kXaOk);

  const auto transfer = hold_transfer_at({"prepare", 1, true});
  const ProcessResult result = recover();
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_TRUE(contains(result.out, ": live"));
  EXPECT_EQ(prepared(), 3);

  transfer->signal(SIGKILL);
  transfer->wait();
  EXPECT_EQ(recover().exit_code, 0);
  EXPECT_EQ(prepared(), 1);
  EXPECT_EQ(xa(foreign, kCommit, "foreign"), kXaOk);
}

TEST_F(Recovery, ListsWhatIsInDoubtFromALogThatHoldsNoPassword) {
  kill_transfer_at({"commit", 0, false});
  EXPECT_FALSE(contains(read_file(log()), server::kPassword));
  const ProcessResult result = recover({"--list", "--format", "json"});
  EXPECT_EQ(result.exit_code, 1);
  const auto document = nlohmann::json::parse(result.out);
  EXPECT_EQ(document.at("version"), 1);
  const auto& transaction = document.at("transactions").at(0);
  EXPECT_EQ(transaction.at("id"), log().stem().string());
  EXPECT_EQ(transaction.at("state"), "in_doubt");
  EXPECT_EQ(transaction.at("decision"), "commit");
  EXPECT_EQ(transaction.at("branches").at(1).at("name"), servers[1].address());
  EXPECT_EQ(prepared(), 2);
}

TEST_F(Recovery, FinishesOneServerAtATimeWhenPasswordsDiffer) {
  kill_transfer_at({"commit", 0, false});
  servers[1].add_login(server::kUser, "Another-0ne");
  EXPECT_EQ(recover({"--server", servers[0].address()}).exit_code, 1);
  EXPECT_EQ(servers[1].counters().failed_logins, 0);
  EXPECT_EQ(recover({}, "Another-0ne").exit_code, 0);
  servers[1].add_login(server::kUser, server::kPassword);
  expect_recovered(true);
}

TEST_F(Recovery, SurvivesATornDecision) {
  kill_transfer_at({"commit", 1, false});
  std::filesystem::resize_file(log(), std::filesystem::file_size(log()) - 11);
  expect_recovered(true);
}

TEST_F(Recovery, SurvivesATornIntent) {
  kill_transfer_at({"end", 0, false});
  std::filesystem::resize_file(log(), std::filesystem::file_size(log()) - 3);
  expect_recovered(false);
}

TEST_F(Recovery, ReportsDamageAndGuessesNothing) {
  kill_transfer_at({"commit", 1, false});
  std::string text = read_file(log());
  text[text.find("\ncommit") + 2] = '0';
  write_file(log(), text);
  const ProcessResult result = recover();
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_TRUE(contains(result.out, "damaged: line 6 does not match its checksum"));
  EXPECT_EQ(prepared(), 1);
  EXPECT_EQ(read_file(log()), text);

  EXPECT_EQ(recover({"--commit", log().stem()}).exit_code, 0);
  expect_recovered(true);
}

TEST_F(Recovery, RefusesBadArguments) {
  EXPECT_EQ(recover({"--commit"}).exit_code, 2);
  EXPECT_EQ(recover({"--commit", "--rollback", "x"}).exit_code, 2);
  EXPECT_EQ(recover({"--log", logs.path("missing")}).exit_code, 3);
  EXPECT_TRUE(contains(recover({"../x"}).err, "has no log of transaction ../x"));
}

}  // namespace
}  // namespace tidepool::test
