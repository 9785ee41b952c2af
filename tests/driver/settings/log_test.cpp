#include <gtest/gtest.h>
#include <sys/stat.h>

#include <cstdio>

#include "settings/resolving.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace tidepool::test {
namespace {

using driver::LogTopic;

TEST(Log, IsOffUnlessAskedFor) {
  const ScopedVariable unset("TIDEPOOL_LOG", std::nullopt);
  const driver::Settings settings = resolve("Server=db");
  EXPECT_FALSE(settings.log.wants(LogTopic::Pool));
  EXPECT_FALSE(settings.connect.trace);
}

TEST(Log, WritesOneLineAnEventToAPrivateFile) {
  const TemporaryFolder folder;
  const driver::Settings settings = resolve("Server=db;Log File=" + folder.path("log"));
  settings.log.write(LogTopic::Pool, "database=a\nforged");
  settings.connect.trace("prelogin");

  const std::string log = folder.read("log");
  EXPECT_TRUE(contains(log, "Z " + std::to_string(getpid()) + " "));
  EXPECT_TRUE(contains(log, " pool database=a\\x0aforged\n"));
  EXPECT_TRUE(log.ends_with(" protocol prelogin\n"));
  struct stat status = {};
  stat(folder.path("log").c_str(), &status);
  EXPECT_EQ(status.st_mode & 0777, 0600U);
}

TEST(Log, FollowsTheEnvironmentAndSurvivesRotation) {
  const TemporaryFolder folder;
  const ScopedVariable file("TIDEPOOL_LOG", folder.path("log"));
  const ScopedVariable topics("TIDEPOOL_LOG_TOPICS", "pool");
  const driver::Settings settings = resolve("Server=db");
  std::rename(folder.path("log").c_str(), folder.path("log.1").c_str());
  settings.log.write(LogTopic::Protocol, "unwanted");
  settings.log.write(LogTopic::Pool, "wanted");
  EXPECT_FALSE(contains(folder.read("log"), "unwanted"));
  EXPECT_TRUE(contains(folder.read("log"), "pool wanted"));
  EXPECT_FALSE(resolve("Server=db;Log File=;").log.wants(LogTopic::Pool));
}

TEST(Log, AFileThatCannotBeWrittenIsOnlyAWarning) {
  const TemporaryFolder folder;
  EXPECT_TRUE(contains(warnings_of("Server=db;Log File=" + folder.path("missing/log")),
                       "01000 Nothing is logged"));
}

}  // namespace
}  // namespace tidepool::test
