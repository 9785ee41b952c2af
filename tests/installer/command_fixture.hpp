#pragma once

#include <gtest/gtest.h>

#include "support/paths.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace tidepool::test {

/// Runs the `tidepool` command on ini files of the test's own, which do not exist at first.
class CommandTest : public testing::Test {
 protected:
  ProcessResult run(std::vector<std::string> command,
                    std::vector<std::string> environment = {}) const {
    environment.insert(environment.begin(),
                       {"ODBCSYSINI=" + folder.path(), "ODBCINI=" + folder.path("user.ini"),
                        "HOME=" + folder.path(), "TIDEPOOL_PASSWORD"});
    return run_process(std::move(command), {.environment = std::move(environment)});
  }

  ProcessResult tidepool(std::vector<std::string> arguments,
                         std::vector<std::string> environment = {}) const {
    arguments.insert(arguments.begin(), build_path("tidepool"));
    return run(std::move(arguments), std::move(environment));
  }

  TemporaryFolder folder;
};

/// The program ended with `code`, and wrote `text` to either stream.
inline testing::AssertionResult ends(const ProcessResult& result, int code,
                                     std::string_view text = {}) {
  const std::string written = result.out + result.err;
  return testing::AssertionResult(result.exit_code == code && contains(written, text))
         << "exit code " << result.exit_code << " after:\n"
         << written;
}

}  // namespace tidepool::test
