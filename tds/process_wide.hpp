#pragma once

#include <pthread.h>

#include <mutex>

namespace tidepool::tds {

/// The process's one `T`, under a lock. It is never destroyed, as threads may log in while the
/// process exits, and `fork` waits for the lock, so that the child finds it free.
template <typename T>
class ProcessWide {
 public:
  ProcessWide() : lock_(shared().mutex) {}

  T* operator->() const { return &shared().value; }

 private:
  struct Shared {
    std::mutex mutex;
    T value;
  };

  static Shared& shared() {
    // Unlike the guard of a static, `pthread_once` starts over in the child of a fork.
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static Shared* instance = nullptr;
    pthread_once(&once, [] {
      instance = new Shared();
      const auto unlock = [] { instance->mutex.unlock(); };
      pthread_atfork([] { instance->mutex.lock(); }, unlock, unlock);
    });
    return *instance;
  }

  std::lock_guard<std::mutex> lock_;
};

}  // namespace tidepool::tds
