#pragma once

#include <poll.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "tds/transport/file_descriptor.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {

/// The one place where this layer blocks. Each wait survives signals, and throws `Error` with
/// `Fault::Timeout` or `Fault::Interrupted` when its deadline says so.
class Waiter {
 public:
  static constexpr std::size_t kMaxDescriptors = 64;

  /// True when one of `watched` is ready; false after `pause_ms`, if that is not negative.
  bool wait(std::span<pollfd> watched, Deadline& deadline, std::int64_t pause_ms = -1);
  void sleep(std::int64_t pause_ms, Deadline& deadline) { wait({}, deadline, pause_ms); }
  /// Runs a library call that has no timeout of its own on another thread, and rethrows what it
  /// throws. If the wait ends first the call goes on alone, so it must own all that it uses.
  void run_blocking(std::function<void()> call, Deadline& deadline);

  void close() { wake_.close(); }

 private:
  FileDescriptor wake_;
};

/// The system's text for an `errno`.
std::string describe_errno(int error);

}  // namespace tidepool::tds
