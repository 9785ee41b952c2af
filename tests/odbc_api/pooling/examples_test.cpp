// The programs of examples/pooling, run as a user would.

#include <sys/stat.h>

#include <fstream>

#include "pooling.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

class Examples : public PoolingTest {
 protected:
  static std::string program(const std::string& name) {
    return build_path("examples/pooling/" + name);
  }

  static std::string output_of(std::vector<std::string> command) {
    command[0] = program(command[0]);
    const ProcessResult result = run_process(command);
    EXPECT_EQ(result.exit_code, 0) << result.err;
    return result.out;
  }

  const ScopedVariable target{"TIDEPOOL_EXAMPLE", connection_string()};
};

TEST_F(Examples, SameSession) {
  const std::string output = output_of({"same_session"});
  const std::string first = output.substr(0, output.find('\n') + 1);
  EXPECT_TRUE(contains(first, "connected at 2"));
  EXPECT_EQ(output, first + first + first);
  EXPECT_EQ(logins(), 1);
}

TEST_F(Examples, ThreeProcesses) {
  EXPECT_EQ(output_of({"three_processes"}),
            "1 running: 3 sessions\n2 running: 6 sessions\n3 running: 9 sessions\n"
            "0 running: 0 sessions\n");
}

TEST_F(Examples, FullPool) {
  const std::string output = output_of({"full_pool"});
  EXPECT_TRUE(contains(output, "Connect 101: HYT00"));
  EXPECT_TRUE(contains(output, "100 in use"));
  EXPECT_EQ(server.counters().most_open_sessions, 100);
}

TEST_F(Examples, Lifetime) {
  const std::string output = output_of({"lifetime", "1"});
  EXPECT_TRUE(contains(output, "After "));
  EXPECT_FALSE(contains(output, "After 0 s"));
  EXPECT_EQ(logins(), 2);
}

TEST_F(Examples, FindLeak) {
  const std::string output = output_of({"find_leak"});
  EXPECT_TRUE(output.ends_with("after: select * from no_such_table\n")) << output;
  EXPECT_EQ(output.find("Leaked"), output.rfind("Leaked"));
}

TEST_F(Examples, ServerRestart) {
  const TemporaryFolder folder;
  const std::string keyboard = folder.path("keyboard");
  ASSERT_EQ(mkfifo(keyboard.c_str(), 0600), 0);
  ChildProcess example({"sh", "-c", R"(exec "$0" < "$1")", program("server_restart"), keyboard});
  std::ofstream keys(keyboard);
  ASSERT_TRUE(contains(example.read_line().value_or(""), "Before: session"));
  server.restart();
  keys.close();
  const ProcessResult result = example.wait();
  EXPECT_TRUE(contains(result.out, "After: session")) << result.err;
  EXPECT_EQ(logins(), 2);
}

TEST_F(Examples, GlobalTempTable) {
  EXPECT_TRUE(contains(output_of({"global_temp_table"}), "Gone"));
  EXPECT_EQ(server.counters().resets, 1);
}

}  // namespace
}  // namespace tidepool::test
