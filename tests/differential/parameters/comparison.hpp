#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "support/parameters.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

/// Connects both drivers to a server that decodes each call and runs none.
class ParameterComparison : public ScriptedServerTest {
 protected:
  /// What a scenario saw, a line at a time.
  using Transcript = std::vector<std::string>;
  using Scenario = std::function<void(Statement&, Transcript&)>;
  /// Adds the tokens of one call, before its DONEPROC. `index` counts the calls of the request.
  using Answer = std::function<void(server::Reply&, const server::Call&, std::size_t index)>;

  explicit ParameterComparison(server::Options options = {}, std::string_view keywords = {});
  ~ParameterComparison() override;

  /// Runs the scenario on a new statement of each driver, and compares what it saw and what the
  /// server received.
  void compare(const Scenario& scenario);
  Transcript run(Driver driver, const Scenario& scenario);
  void answer_with(Answer answer);

  /// The calls that have come since the last time.
  std::vector<server::Call> take_calls();
  Connection& connection(Driver driver);

  /// The return code and each record's SQLSTATE.
  static std::string outcome(const Statement& statement, SQLRETURN code);
  /// The text, the declarations and each argument's name, use, type and bytes.
  static std::string describe(const server::Call& call);

 private:
  server::Reply reply_to(const server::Request& request);

  std::mutex mutex_;
  std::vector<server::Call> calls_;
  Answer answer_;
  Connection tidepool_;
  Connection microsoft_;
};

}  // namespace tidepool::test
