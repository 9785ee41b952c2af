// `tidepool stats`, looking at child processes in a group of the test's own.

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "pooling.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

using nlohmann::json;

class Stats : public PoolingTest {
 protected:
  ~Stats() override {
    for (const pid_t child : children) end(child);
  }

  /// Starts a process that has one session in use and one idle.
  pid_t start_application(const std::string& extra = "APP=shop") {
    const int round_trips = server.counters().round_trips;
    children.push_back(fork_child([&] {
      const Connection held = connect(extra);
      connect(extra);
      held.execute("select 'private text'");
      alarm(120);
      pause();
    }));
    EXPECT_TRUE(server.wait_for(&Counters::round_trips, round_trips + 1));
    return children.back();
  }

  static void end(pid_t child) {
    kill(child, SIGKILL);
    wait_for_child(child);
  }

  static std::vector<std::string> command(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {build_path("tidepool"), "stats"});
    return arguments;
  }

  static std::string stats(std::vector<std::string> arguments = {}) {
    const ProcessResult result = run_process(command(std::move(arguments)));
    EXPECT_EQ(result.exit_code, 0);
    EXPECT_EQ(result.err, "");
    return result.out;
  }

  static json processes() { return json::parse(stats({"--format", "json"})).at("processes"); }

  const std::string group = fmt::format("test-{}-{}", getpid(), server.port());
  const ScopedVariable own_group{"TIDEPOOL_STATS", group};
  std::vector<pid_t> children;
};

TEST_F(Stats, ShowsEachProcessInEveryFormatWithoutSqlOrSecrets) {
  const pid_t first = start_application();
  const pid_t second = start_application("APP=billing");

  const json seen = json::parse(stats({"--format", "json", "--pid", std::to_string(first)}));
  ASSERT_EQ(seen["processes"].size(), 1U);
  EXPECT_EQ(seen["version"], 1);
  EXPECT_EQ(seen["processes"][0]["pid"], first);
  const json& pool = seen["processes"][0]["pools"][0];
  EXPECT_EQ(pool["application"], "shop");
  EXPECT_EQ(pool["in_use"], 1);
  EXPECT_EQ(pool["idle"], 1);

  const std::string table = stats();
  for (const char* part : {"IN USE", "shop", "billing"}) EXPECT_TRUE(contains(table, part));
  const std::string metrics = stats({"--format", "prometheus"});
  EXPECT_TRUE(contains(metrics, "# TYPE tidepool_pool_hard_connects_total counter\n"));
  EXPECT_TRUE(
      contains(metrics, fmt::format("\ntidepool_pool_in_use{{pid=\"{}\",program=\"pooling_tests\","
                                    "pool_id=\"1\",server=\"{}\",database=\"tidepool\","
                                    "application=\"billing\"}} 1\n",
                                    second, server.address())));
  for (const char* secret : {"private text", server::kPassword}) {
    EXPECT_FALSE(contains(seen.dump() + table + metrics, secret));
  }
}

TEST_F(Stats, NamesStayText) {
  start_application("APP={a\"b\\c\nd\x1b[2J}");
  EXPECT_EQ(processes()[0]["pools"][0]["application"], "a\"b\\c\nd\x1b[2J");
  EXPECT_TRUE(contains(stats({"--format", "prometheus"}), R"(application="a\"b\\c\nd)"));
  EXPECT_TRUE(contains(stats(), "a\"b\\c?d?[2J"));
}

TEST_F(Stats, WatchFollowsAProcessAndShowsNoGhostOnceItIsKilled) {
  const pid_t child = start_application();
  ChildProcess watch(command({"--watch", "--interval", "0.1", "--format", "json"}));
  const auto shown = [&] { return json::parse(watch.read_line().value())["processes"].size(); };
  EXPECT_EQ(shown(), 1U);
  end(child);
  children.clear();
  EXPECT_TRUE(eventually([&] { return shown() == 0; }));
  EXPECT_TRUE(contains(stats(), "No running process"));
}

TEST_F(Stats, AProcessCanKeepItsFiguresToItself) {
  const ScopedVariable off("TIDEPOOL_STATS", "off");
  const std::string pid = std::to_string(start_application());
  EXPECT_FALSE(contains(read_file("/proc/net/unix"), "/off/" + pid + "/"));
}

TEST_F(Stats, AnotherUserIsSentNothing) {
  if (geteuid() != 0) GTEST_SKIP() << "Only root can become another user.";
  const std::string own = fmt::format("@tidepool-stats/0/{}/{}/", group, start_application());
  const std::string table = read_file("/proc/net/unix");
  ASSERT_TRUE(contains(table, own));
  const std::size_t start = table.find(own) + 1;
  const std::string name = table.substr(start, table.find('\n', start) - start);

  const pid_t stranger = fork_child([&] {
    constexpr uid_t kNobody = 65534;
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    name.copy(&address.sun_path[1], name.size());
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + name.size());
    const int peer = setuid(kNobody) == 0 ? socket(AF_UNIX, SOCK_STREAM, 0) : -1;
    char byte = 0;
    if (::connect(peer, reinterpret_cast<sockaddr*>(&address), size) != 0 ||
        read(peer, &byte, 1) != 0) {
      throw std::runtime_error("expected a connection that ends with no data");
    }
  });
  EXPECT_EQ(wait_for_child(stranger), 0);
}

TEST_F(Stats, BadArgumentsAreNamed) {
  for (const std::vector<std::string>& bad : {std::vector<std::string>{"--format", "xml"},
                                              {"--pid", "self"},
                                              {"--interval", "2"},
                                              {"--interval", "nan", "--watch"}}) {
    const ProcessResult result = run_process(command(bad));
    EXPECT_EQ(result.exit_code, 2);
    EXPECT_TRUE(contains(result.err, bad[0]));
  }
}

}  // namespace
}  // namespace tidepool::test
