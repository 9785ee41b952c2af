#pragma once

#include <atomic>

#include "driver/pooling/process_state.hpp"

namespace tidepool::driver {

/// The process's one `T`. It is never destroyed, as threads may use it while the process exits. The
/// child of a `fork` gets a new one and leaves its parent's untouched, locks and all.
template <typename T>
T& per_process() {
  struct Holder {
    const ProcessState* process;
    const Holder* parents;  ///< Keeps it reachable, for leak checkers.
    T value{};
  };
  static constinit std::atomic<Holder*> current{nullptr};

  const ProcessState* const process = &ProcessState::current();
  Holder* seen = current.load();
  if (seen != nullptr && seen->process == process) return seen->value;
  auto* const made = new Holder{process, seen};
  if (current.compare_exchange_strong(seen, made)) return made->value;
  delete made;
  return seen->value;
}

}  // namespace tidepool::driver
