// What the keywords mean to a pool. Nothing connects, so no name is looked up.

#include <gtest/gtest.h>

#include "driver/pooling/process_state.hpp"
#include "driver/pooling/session_source.hpp"

namespace tidepool::driver {
namespace {

using namespace std::chrono_literals;

pool::Limits limits_of(const std::string& keywords) {
  const auto resolution = std::make_shared<const Resolution>(keywords, LoginAttributes{});
  return SessionSource(ProcessState::current().registry, resolution, 1).limits();
}

TEST(PoolLimits, DefaultsAreThoseOfAdoNet) {
  const pool::Limits limits = limits_of("Server=db");
  EXPECT_EQ(limits.min_size, 0U);
  EXPECT_EQ(limits.max_size, 100U);
  EXPECT_EQ(limits.lifetime, 0s);
  EXPECT_EQ(limits.idle_timeout, 4min);
  EXPECT_EQ(limits.idle_timeout + limits.idle_spread, 8min);
  EXPECT_EQ(limits.login_timeout, 15s);
}

TEST(PoolLimits, AnIdleTimeoutThatIsGivenIsExact) {
  const pool::Limits limits = limits_of("Server=db;Pool Idle Timeout=30");
  EXPECT_EQ(limits.idle_timeout, 30s);
  EXPECT_EQ(limits.idle_spread, 0s);
}

TEST(PoolLimits, AutoBlocksExceptForAzure) {
  const std::pair<const char*, bool> cases[] = {
      {"Server=db", true},
      {"Server=a.database.windows.net", false},
      {"Server=tcp:A.DATABASE.WINDOWS.NET,1433", false},
      {"Server=a.database.cloudapi.de\\instance", false},
      {"Server=a.database.usgovcloudapi.net.", false},
      {"Server=a.database.chinacloudapi.cn", false},
      {"Server=a.database.fabric.microsoft.com", false},
      {"Server=a.database.windows.net.example", true},
      {"Server=mydatabase.windows.net", true},
      {"Server=a.database.windows.net;Pool Blocking Period=AlwaysBlock", true},
      {"Server=db;Pool Blocking Period=NeverBlock", false}};
  for (const auto& [keywords, blocks] : cases) {
    EXPECT_EQ(limits_of(keywords).block_after_failure, blocks) << keywords;
  }
}

}  // namespace
}  // namespace tidepool::driver
