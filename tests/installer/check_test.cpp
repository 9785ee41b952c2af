#include "installer/command_fixture.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

const std::string kPassword = std::string("TIDEPOOL_PASSWORD=") + server::kPassword;
const std::string kOurs = "[ODBC Driver Tidepool for SQL Server]\n";

class Check : public CommandTest {
 protected:
  void SetUp() override { ASSERT_TRUE(ends(tidepool({"install"}), 0)); }

  ProcessResult check(const std::string& extra = {}, const std::string& variable = kPassword) {
    return tidepool({"check", driver_keyword(Driver::Tidepool) + extra + "Server=" +
                                  server.address() + ";UID=sa;TrustServerCertificate=yes"},
                    {kPassword, variable});
  }

  server::TestServer server;
};

/// The verdict and the name of each step, such as "ok driver, FAIL settings, ".
std::string steps_of(const ProcessResult& result) {
  std::string steps;
  for (std::size_t at = 0; at < result.out.size(); at = result.out.find('\n', at) + 1) {
    const auto word = [&](std::size_t from) {
      return result.out.substr(from, result.out.find(' ', from) - from);
    };
    if (result.out[at] != ' ') steps += word(at) + " " + word(at + 6) + ", ";
  }
  return steps;
}

TEST_F(Check, PassesEveryStepForADsn) {
  ASSERT_TRUE(ends(tidepool({"dsn", "add", "d", "Server=" + server.address()}), 0));
  const ProcessResult result =
      tidepool({"check", "d", "--user", "sa"}, {kPassword, "SSL_CERT_FILE=" + server.ca_file()});
  EXPECT_TRUE(ends(result, 0, " ms "));
  EXPECT_EQ(steps_of(result),
            "ok driver, ok settings, ok name, ok tcp, ok tls, ok login, ok query, ok pool, ");
  EXPECT_EQ(server.counters().logins, 2);
}

TEST_F(Check, StopsAtTheFirstFailureWithItsExitCode) {
  const struct {
    std::string extra;
    std::string variable;
    int code;
    const char* last_step;
    const char* text;
  } cases[] = {
      {"Max Pool Size=0;", kPassword, 3, "ok driver, FAIL settings, ", "whole number"},
      {"TrustServerCertificate=no;", kPassword, 5, "ok tcp, FAIL tls, ", "TrustServerCertificate"},
      {"", "TIDEPOOL_PASSWORD=wrong", 6, "ok tls, FAIL login, ", "Check the user and the password"},
      {"", "TIDEPOOL_PASSWORD", 6, "FAIL login, ", "Set TIDEPOOL_PASSWORD"},
      {"Database=missing;", kPassword, 6, "FAIL login, ", "Check the database's name"},
      {"Pooling=no;", kPassword, 0, "ok query, skip pool, ", "pooling off"},
  };
  for (const auto& [extra, variable, code, last_step, text] : cases) {
    const ProcessResult result = check(extra, variable);
    EXPECT_TRUE(ends(result, code, text));
    EXPECT_TRUE(steps_of(result).ends_with(last_step)) << result.out;
  }
  server.stop();
  const ProcessResult closed = check();
  EXPECT_TRUE(ends(closed, 4, "refused"));
  EXPECT_TRUE(steps_of(closed).ends_with("ok name, FAIL tcp, ")) << closed.out;
}

TEST_F(Check, ExplainsWhyUnixOdbcWouldNotFindTheDriver) {
  folder.write("user.ini", "[bare]\nServer=db\n[noted]\nDriver=X # ours\n");
  EXPECT_TRUE(ends(tidepool({"check", "noted"}), 3, "takes a comment"));
  EXPECT_TRUE(ends(tidepool({"check", "missing"}), 3, "tidepool dsn add"));
  EXPECT_TRUE(ends(tidepool({"check", "bare"}), 3, "names no driver"));
  EXPECT_TRUE(ends(tidepool({"check", "Driver={X};"}), 3, "tidepool install --as 'X'"));
  EXPECT_TRUE(ends(tidepool({"check", "DSN = d"}), 3, "no blanks"));
  folder.write("odbcinst.ini", kOurs + "Driver=/gone/libtidepool.so\n[X]\nDriver=/x.so\n");
  EXPECT_TRUE(ends(check(), 3, "cannot be loaded"));
  EXPECT_TRUE(ends(tidepool({"check", "Driver=X"}), 3, "another driver"));
}

TEST_F(Check, WarnsOfTheManagersLockAndPool) {
  folder.write("odbcinst.ini", "[ODBC]\nPooling=Yes\nThreading=3\n" + kOurs +
                                   "CPTimeout=-1\nDriver=" + build_path("libtidepool.so") + "\n");
  const ProcessResult result = check();
  EXPECT_TRUE(ends(result, 0, "Threading=3"));
  EXPECT_TRUE(ends(result, 0, "pyodbc.pooling = False"));
}

TEST_F(Check, NeitherItNorTheLogShowsThePassword) {
  const ProcessResult result =
      check(std::string("PWD=") + server::kPassword + ";", "TIDEPOOL_LOG=stderr");
  EXPECT_TRUE(ends(result, 0, "Other users can see"));
  EXPECT_TRUE(contains(result.err, " protocol "));
  EXPECT_TRUE(contains(result.err, " pool "));
  EXPECT_FALSE(contains(result.out + result.err, server::kPassword));
  EXPECT_FALSE(contains(result.err, "SELECT"));
}

}  // namespace
}  // namespace tidepool::test
