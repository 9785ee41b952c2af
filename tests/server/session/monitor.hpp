#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <unordered_map>

#include "server/test_server.hpp"

namespace tidepool::test::server {

/// Where a test and the connections meet: the script going in, and the journal coming out.
class Monitor {
 public:
  struct Queued {
    Step step;
    std::string text;
    Reply reply;
  };

  struct State {
    Counters counters;
    std::vector<Request> requests;
    std::vector<Login> logins;
    std::vector<std::string> violations;
    std::shared_ptr<Hook> hook;
    std::shared_ptr<StatementHook> statement_hook;
    std::unordered_map<std::string, Reply> answers;
    std::list<Queued> queued;
  };

  explicit Monitor(bool journal) : journal_(journal) {}

  /// Runs a function on the state, under the lock.
  template <class Function>
  auto with(Function function) {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
    return function(state_);
  }

  bool wait_until(const std::function<bool(const State&)>& condition,
                  std::chrono::milliseconds timeout);
  void count(int Counters::* counter, int change = 1);

  /// Records a step and returns its script, if the test has one.
  std::optional<Reply> observe(const Request& request);
  std::optional<Reply> script_for(const std::string& sql, const std::vector<Parameter>& arguments);
  /// Whether the test might answer this statement, which then need not be valid SQL.
  bool may_script(const std::string& sql);

 private:
  void record(const Request& request);

  bool journal_;
  std::mutex mutex_;
  std::condition_variable changed_;
  State state_;
};

}  // namespace tidepool::test::server
