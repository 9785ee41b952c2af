#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <stop_token>

#include "pool/clock.hpp"

namespace tidepool::pool {

/// Starts a detached thread that has all signals blocked, as a guest in a process must.
/// Throws std::system_error if there is none to be had.
void start_background_thread(const char* name, std::function<void()> body);

/// The background threads of all pools: one that sleeps until the next task is due and never waits
/// on anything else, and a short-lived worker for each job that may wait on a server.
class Upkeep {
 public:
  class Task;

 private:
  using Queue = std::multimap<TimePoint, std::shared_ptr<Task>>;

 public:
  class Task {
   public:
    Task();
    virtual ~Task() = default;
    /// Must not wait.
    virtual void tend() noexcept = 0;

   private:
    friend class Upkeep;
    /// Holds the task's entry while it is not queued, so that scheduling allocates nothing.
    Queue::node_type entry_;
    Queue::iterator position_;
  };

  explicit Upkeep(const Clock& clock) : clock_(clock) {}
  Upkeep(const Upkeep&) = delete;
  Upkeep& operator=(const Upkeep&) = delete;
  /// Stops, and waits for all threads.
  ~Upkeep();

  const Clock& clock() const { return clock_; }

  /// Has the task tended at `due`, or earlier if it is scheduled so already, and keeps it alive
  /// until then.
  void schedule(std::shared_ptr<Task> task, TimePoint due) noexcept;

  /// Runs the job on a thread of its own. False if stopped, or if no thread could be started.
  bool start_worker(std::function<void(const std::stop_token&)> job) noexcept;

  /// Asks all threads to end, and waits for them for at most `patience` of real time.
  void stop(Duration patience);

  /// Holds new jobs back and gives running ones `patience` of real time to end. A thread that is
  /// at work during a fork may leave another library's lock held for ever in the child.
  void pause(Duration patience);
  void resume();

 private:
  void run();
  void work(std::function<void(const std::stop_token&)>& job);

  const Clock& clock_;
  std::mutex mutex_;
  std::condition_variable queue_changed_;
  std::condition_variable threads_changed_;
  Queue queue_;
  std::stop_source stop_;
  bool has_thread_ = false;
  std::size_t workers_ = 0;
  /// The threads that are inside a job or a task.
  std::size_t busy_ = 0;
  std::size_t pauses_ = 0;
};

}  // namespace tidepool::pool
