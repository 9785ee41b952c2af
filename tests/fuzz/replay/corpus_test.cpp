#include <gtest/gtest.h>

#include <sstream>
#include <string>
#include <vector>

#include "fuzz/targets.hpp"
#include "support/files.hpp"
#include "support/paths.hpp"

namespace tidepool::test {
namespace {

struct Target {
  const char* name;
  void (*run)(std::string_view);
};

void PrintTo(const Target& target, std::ostream* out) {
  *out << target.name;
}

/// A corpus has one input a line, with \xNN for any byte; lines that start with # are comments.
std::vector<std::string> read_corpus(const std::string& name) {
  std::istringstream lines(read_file(source_path("tests/fuzz/corpus/" + name + ".txt")));
  std::vector<std::string> inputs;
  for (std::string line; std::getline(lines, line);) {
    if (line.empty() || line.starts_with('#')) continue;
    std::string& input = inputs.emplace_back();
    for (std::size_t i = 0; i < line.size(); ++i) {
      const bool is_escape = line.compare(i, 2, "\\x") == 0;
      input +=
          is_escape ? static_cast<char>(std::stoi(line.substr(i + 2, 2), nullptr, 16)) : line[i];
      if (is_escape) i += 3;
    }
  }
  return inputs;
}

class Corpus : public testing::TestWithParam<Target> {};

TEST_P(Corpus, HoldsWholeCutShortAndWithAnyByteChanged) {
  const auto run = GetParam().run;
  const std::vector<std::string> inputs = read_corpus(GetParam().name);
  ASSERT_GE(inputs.size(), 3U);
  for (const std::string& input : inputs) {
    ASSERT_NO_THROW(run(input)) << testing::PrintToString(input);
    for (std::size_t i = 0; i < input.size(); ++i) {
      std::string changed = input;
      changed[i] = static_cast<char>(~changed[i]);
      ASSERT_NO_THROW(run(input.substr(0, i))) << testing::PrintToString(input.substr(0, i));
      ASSERT_NO_THROW(run(changed)) << testing::PrintToString(changed);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Fuzz, Corpus,
                         testing::Values(Target{"token_stream", fuzz::token_stream},
                                         Target{"prelogin", fuzz::prelogin},
                                         Target{"mars_framing", fuzz::mars_framing},
                                         Target{"browser_reply", fuzz::browser_reply},
                                         Target{"connection_string", fuzz::connection_string},
                                         Target{"sql_escapes", fuzz::sql_escapes},
                                         Target{"text_conversion", fuzz::text_conversion},
                                         Target{"result_values", fuzz::result_values},
                                         Target{"parameter_values", fuzz::parameter_values}));

}  // namespace
}  // namespace tidepool::test
