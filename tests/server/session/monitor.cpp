#include "server/session/monitor.hpp"

namespace tidepool::test::server {

bool Monitor::wait_until(const std::function<bool(const State&)>& condition,
                         std::chrono::milliseconds timeout) {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, timeout, [&] { return condition(state_); });
}

void Monitor::count(int Counters::* counter, int change) {
  with([&](State& state) { state.counters.*counter += change; });
}

void Monitor::record(const Request& request) {
  if (request.step == Step::Login && journal_) state_.logins.push_back(*request.login);
  if (request.step <= Step::Login) return;
  ++(request.step == Step::Attention ? state_.counters.attentions : state_.counters.round_trips);
  if (journal_) state_.requests.push_back(request);
}

std::optional<Reply> Monitor::observe(const Request& request) {
  std::unique_lock lock(mutex_);
  record(request);
  changed_.notify_all();
  for (auto entry = state_.queued.begin(); entry != state_.queued.end(); ++entry) {
    if (entry->step != request.step || request.sql.find(entry->text) == std::string::npos) continue;
    Reply reply = std::move(entry->reply);
    state_.queued.erase(entry);
    return reply;
  }
  const auto hook = state_.hook;
  lock.unlock();
  return hook ? (*hook)(request) : std::nullopt;
}

bool Monitor::may_script(const std::string& sql) {
  const std::lock_guard lock(mutex_);
  return state_.statement_hook || state_.answers.contains(sql);
}

std::optional<Reply> Monitor::script_for(const std::string& sql,
                                         const std::vector<Parameter>& arguments) {
  std::unique_lock lock(mutex_);
  if (const auto found = state_.answers.find(sql); found != state_.answers.end()) {
    return found->second;
  }
  const auto hook = state_.statement_hook;
  lock.unlock();
  return hook ? (*hook)(sql, arguments) : std::nullopt;
}

}  // namespace tidepool::test::server
