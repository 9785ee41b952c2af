// The values in replies that were recorded from a real server.

#include <nlohmann/json.hpp>
#include <sstream>

#include "comparison.hpp"
#include "support/files.hpp"
#include "support/paths.hpp"

namespace tidepool::test {
namespace {

/// "sql_variant float" from "select cast(cast(2.5 as float) as sql_variant) as v".
std::string type_in(const std::string& sql) {
  const std::string prefix = sql.find("sql_variant") == std::string::npos ? "" : "sql_variant ";
  return prefix + sql.substr(sql.find(" as ") + 4) + " in " + sql;
}

using RecordedValues = ValueComparison;

TEST_F(RecordedValues, AgreeAsEachCTypeAndInShortBuffers) {
  const auto path = shared_path("wire/replies.jsonl");
  if (!path) GTEST_SKIP() << "../shared/wire is not beside the checkout";
  const std::vector<Way> ways = ways_to_read({0, 1, 4, 8, 20});
  std::istringstream lines(read_file(*path));
  std::size_t values = 0;
  for (std::string line; std::getline(lines, line);) {
    const auto recording = nlohmann::json::parse(line);
    const auto sql = recording.at("sql").get<std::string>();
    const std::string payload = server::from_hex(recording.at("reply").get<std::string>());
    const bool has_failed = (payload[payload.size() - kStatusFromEnd] & 2) != 0;
    if (!sql.starts_with("select") || sql.find(';') != std::string::npos || has_failed) continue;
    ++values;
    compare(type_in(sql), payload, ways);
  }
  EXPECT_GT(values, 100U);
  EXPECT_GE(agreement(), 0.99);
  RecordProperty("agreement", std::to_string(agreement()));
}

}  // namespace
}  // namespace tidepool::test
