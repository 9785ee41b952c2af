#pragma once

#include <memory>
#include <vector>

namespace tidepool::driver {

class Association;
class ProcessState;
struct Scope;

/// The transactions that are ambient on one thread. Scopes that are still open when the thread ends
/// count as dropped, and roll back.
struct ThreadContext {
  /// Null if nothing has ever been ambient on this thread. Allocates nothing.
  static ThreadContext* find();
  static ThreadContext& current();

  const ProcessState* process;
  /// The innermost is the last. One that has been ended by another thread is removed when met.
  std::vector<std::shared_ptr<Scope>> scopes = {};
  std::vector<std::shared_ptr<Association>> associations = {};
};

}  // namespace tidepool::driver
