#include "pool/upkeep.hpp"

#include <pthread.h>

#include <csignal>
#include <thread>
#include <utility>

namespace tidepool::pool {
namespace {

/// A new thread inherits its signal mask, so blocking first leaves no moment when it could get one.
class BlockedSignals {
 public:
  BlockedSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous_);
  }
  ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

 private:
  sigset_t previous_{};
};

}  // namespace

void start_background_thread(const char* name, std::function<void()> body) {
  const BlockedSignals blocked;
  std::thread([name, body = std::move(body)] {
    pthread_setname_np(pthread_self(), name);
    body();
  }).detach();
}

Upkeep::Task::Task() {
  Queue donor;
  entry_ = donor.extract(donor.emplace(kNever, nullptr));
}

Upkeep::~Upkeep() {
  stop(std::chrono::hours(24));
}

void Upkeep::schedule(std::shared_ptr<Task> task, TimePoint due) noexcept {
  const std::lock_guard lock(mutex_);
  if (stop_.stop_requested()) return;
  Task& scheduled = *task;
  if (scheduled.entry_.empty()) {
    if (scheduled.position_->first <= due) return;
    scheduled.entry_ = queue_.extract(scheduled.position_);
  }
  scheduled.entry_.key() = due;
  scheduled.entry_.mapped() = std::move(task);
  scheduled.position_ = queue_.insert(std::move(scheduled.entry_));
  if (scheduled.position_ == queue_.begin()) queue_changed_.notify_one();
  if (has_thread_) return;
  try {
    start_background_thread("tidepool-upkeep", [this] { run(); });
    has_thread_ = true;
  } catch (const std::exception&) {
    // The task stays queued, and the next call tries again.
  }
}

void Upkeep::run() {
  std::unique_lock lock(mutex_);
  while (!stop_.stop_requested()) {
    const TimePoint due = queue_.empty() || pauses_ > 0 ? kNever : queue_.begin()->first;
    if (clock_.now() < due) {
      clock_.wait_until(queue_changed_, lock, due);
      continue;
    }
    Queue::node_type entry = queue_.extract(queue_.begin());
    std::shared_ptr<Task> task = std::move(entry.mapped());
    task->entry_ = std::move(entry);
    ++busy_;
    lock.unlock();
    task->tend();
    task.reset();
    lock.lock();
    --busy_;
    threads_changed_.notify_all();
  }
  has_thread_ = false;
  threads_changed_.notify_all();
}

bool Upkeep::start_worker(std::function<void(const std::stop_token&)> job) noexcept {
  std::unique_lock lock(mutex_);
  if (stop_.stop_requested()) return false;
  ++workers_;
  lock.unlock();
  try {
    start_background_thread("tidepool-worker",
                            [this, job = std::move(job)]() mutable { work(job); });
    return true;
  } catch (const std::exception&) {
    lock.lock();
    --workers_;
    threads_changed_.notify_all();
    return false;
  }
}

void Upkeep::work(std::function<void(const std::stop_token&)>& job) {
  std::unique_lock lock(mutex_);
  threads_changed_.wait(lock, [this] { return pauses_ == 0; });
  ++busy_;
  lock.unlock();
  job(stop_.get_token());
  job = nullptr;
  lock.lock();
  --busy_;
  --workers_;
  threads_changed_.notify_all();
}

void Upkeep::stop(Duration patience) {
  stop_.request_stop();
  std::unique_lock lock(mutex_);
  queue_changed_.notify_all();
  threads_changed_.wait_for(lock, patience, [this] { return workers_ == 0 && !has_thread_; });
}

void Upkeep::pause(Duration patience) {
  std::unique_lock lock(mutex_);
  ++pauses_;
  threads_changed_.wait_for(lock, patience, [this] { return busy_ == 0; });
}

void Upkeep::resume() {
  const std::lock_guard lock(mutex_);
  --pauses_;
  threads_changed_.notify_all();
  queue_changed_.notify_all();
}

}  // namespace tidepool::pool
