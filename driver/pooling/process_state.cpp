#include "driver/pooling/process_state.hpp"

#include <openssl/crypto.h>
#include <pthread.h>

#include <cstdlib>

#include "driver/pooling/pooled_session.hpp"

namespace tidepool::driver {
namespace {

/// How long a `fork` or an exit waits for background work. A worker that takes longer is asleep in
/// the kernel, where it holds no lock and touches nothing.
constexpr auto kPatience = std::chrono::milliseconds(250);

constinit std::atomic<ProcessState*> state{nullptr};
/// Held while the state is made, and across a `fork`.
constinit std::mutex creation_mutex;
/// Keeps a parent's state reachable, so that leak checkers pass over it.
constinit ProcessState* volatile parents_state = nullptr;

}  // namespace

ProcessState& ProcessState::current() {
  ProcessState* const existing = state.load(std::memory_order_acquire);
  return existing != nullptr ? *existing : create();
}

ProcessState& ProcessState::create() {
  // Outside the lock: `fork` takes the C library's lock on the handlers before it takes ours.
  static pthread_once_t hooks = PTHREAD_ONCE_INIT;
  pthread_once(&hooks, [] {
    // OpenSSL's own exit handler would free what other threads are using. If the application has
    // installed it already, ours is the later one and so runs first.
    OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
    std::atexit(at_exit);
  });
  const std::lock_guard lock(creation_mutex);
  if (state.load() == nullptr) state = new ProcessState;
  return *state;
}

void ProcessState::list(PooledSession& session) {
  const std::lock_guard lock(sessions_mutex_);
  sessions_.push_back(session);
}

void ProcessState::unlist(PooledSession& session) {
  const std::lock_guard lock(sessions_mutex_);
  sessions_.erase(session);
}

void ProcessState::before_fork() {
  creation_mutex.lock();
  if (ProcessState* const process = state) {
    process->upkeep.pause(kPatience);
    process->sessions_mutex_.lock();
  }
}

void ProcessState::after_fork_in_parent() {
  if (ProcessState* const process = state) {
    process->sessions_mutex_.unlock();
    process->upkeep.resume();
  }
  creation_mutex.unlock();
}

void ProcessState::after_fork_in_child() {
  if (ProcessState* const process = state.exchange(nullptr)) {
    process->inherited_ = true;
    process->publisher.abandon();
    process->sessions_.for_each([](PooledSession& session) { session.abandon(); });
    process->sessions_mutex_.unlock();
    parents_state = process;
  }
  creation_mutex.unlock();
}

void ProcessState::at_exit() {
  if (ProcessState* const process = state) process->upkeep.stop(kPatience);
}

}  // namespace tidepool::driver
