#include <condition_variable>
#include <mutex>

#include "server/script/reply.hpp"

namespace tidepool::test::server {

struct Gate::State {
  std::mutex mutex;
  std::condition_variable changed;
  bool open = false;
  int admissions = 0;
  int arrivals = 0;
};

Gate::Gate() : state_(std::make_shared<State>()) {}

void Gate::open() const {
  const std::lock_guard lock(state_->mutex);
  state_->open = true;
  state_->changed.notify_all();
}

void Gate::admit_one() const {
  const std::lock_guard lock(state_->mutex);
  ++state_->admissions;
  state_->changed.notify_all();
}

bool Gate::wait_for_arrivals(int count) const {
  std::unique_lock lock(state_->mutex);
  return state_->changed.wait_for(lock, kPatience, [&] { return state_->arrivals >= count; });
}

void Gate::arrive() const {
  const std::lock_guard lock(state_->mutex);
  ++state_->arrivals;
  state_->changed.notify_all();
}

bool Gate::pass(std::chrono::milliseconds timeout) const {
  std::unique_lock lock(state_->mutex);
  const auto passable = [&] { return state_->open || state_->admissions > 0; };
  if (!state_->changed.wait_for(lock, timeout, passable)) return false;
  if (!state_->open) --state_->admissions;
  return true;
}

}  // namespace tidepool::test::server
