#pragma once

#include <atomic>

namespace tidepool::driver {

/// Answers `tidepool stats`, on a socket in Linux's abstract namespace. Such a socket needs no
/// file system and ends with its process, however that ends. It takes no input: a peer of the same
/// user is sent the figures, and any other is sent nothing.
class Publisher {
 public:
  /// Only the first call does anything. A process that cannot publish goes on without.
  void start() noexcept {
    if (!started_.load(std::memory_order_relaxed) && !started_.exchange(true)) listen();
  }
  /// For the child of a `fork`, whose copy of the socket would outlive the parent.
  void abandon();

 private:
  void listen() noexcept;

  std::atomic<bool> started_{false};
  std::atomic<int> socket_{-1};
};

}  // namespace tidepool::driver
