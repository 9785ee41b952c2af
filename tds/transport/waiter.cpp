#include "tds/transport/waiter.hpp"

#include <pthread.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <exception>
#include <memory>
#include <optional>
#include <system_error>
#include <thread>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

[[noreturn]] void throw_wait_failure(int error) {
  throw Error(Fault::LinkLost, "Cannot wait for the server: " + describe_errno(error) + ".", error);
}

FileDescriptor make_event() {
  FileDescriptor event(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!event) throw_wait_failure(errno);
  return event;
}

/// A thread inherits the mask, and the application's signals are not for ours.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

struct BlockingCall {
  FileDescriptor finished = make_event();
  std::exception_ptr failure;
};

}  // namespace

std::string describe_errno(int error) {
  return std::generic_category().message(error);
}

bool Waiter::wait(std::span<pollfd> watched, Deadline& deadline, std::int64_t pause_ms) {
  std::array<pollfd, kMaxDescriptors + 1> all;
  std::ranges::copy(watched, all.begin());
  std::size_t count = watched.size();
  std::optional<Interrupter::Watch> watch;
  if (deadline.interrupter() != nullptr) {
    if (!wake_) wake_ = make_event();
    watch.emplace(*deadline.interrupter(), wake_.get());
    all[count++] = {wake_.get(), POLLIN, 0};
  }

  Deadline pause =
      pause_ms < 0 ? Deadline() : deadline.at_most(std::max<std::int64_t>(pause_ms, 1));
  Deadline& end = pause_ms < 0 ? deadline : pause;
  while (true) {
    deadline.check();
    const std::int64_t remaining = std::min<std::int64_t>(end.remaining_ms(), INT_MAX);
    if (remaining == 0 && pause_ms >= 0) return false;
    if (::poll(all.data(), count, static_cast<int>(remaining)) < 0) {
      if (errno != EINTR) throw_wait_failure(errno);
      continue;
    }
    if (eventfd_t ignored = 0; watch && all[count - 1].revents != 0) {
      eventfd_read(wake_.get(), &ignored);
    }
    std::copy_n(all.begin(), watched.size(), watched.begin());
    if (std::ranges::any_of(watched, [](const pollfd& one) { return one.revents != 0; }))
      return true;
  }
}

void Waiter::run_blocking(std::function<void()> call, Deadline& deadline) {
  const auto state = std::make_shared<BlockingCall>();
  std::thread thread;
  {
    const SignalsBlocked blocked;
    thread = std::thread([state, call = std::move(call)] {
      try {
        call();
      } catch (...) {
        state->failure = std::current_exception();
      }
      eventfd_write(state->finished.get(), 1);
    });
  }
  try {
    pollfd finished{state->finished.get(), POLLIN, 0};
    wait({&finished, 1}, deadline);
  } catch (...) {
    thread.detach();
    throw;
  }
  thread.join();
  if (state->failure) std::rethrow_exception(state->failure);
}

}  // namespace tidepool::tds
