#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "driver/pooling/origin.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class Session;
}

namespace tidepool::pool {
class Pool;
struct Slot;
}  // namespace tidepool::pool

namespace tidepool::driver {

class Diagnostics;
class PooledSession;
class ProcessState;
struct SqlText;

/// A connection's hold on a session of a pool. Moving it moves the hold, to another thread too;
/// destroying it returns the session.
class Lease {
 public:
  Lease();
  Lease(Lease&& other) noexcept;
  Lease& operator=(Lease&& other) noexcept;
  ~Lease();

  /// Takes an idle session, waits for one or logs in. Throws `OdbcError`; adds the warnings of the
  /// connection string and the login's messages to `diagnostics`. Counts as `enter_call`.
  static Lease acquire(Origin origin, Diagnostics& diagnostics);
  static Lease acquire(std::string_view connection_string, const LoginAttributes& attributes,
                       Diagnostics& diagnostics);
  /// Rolls back, cleans and returns the session, or closes it. Its channels are idle.
  void release() noexcept;
  explicit operator bool() const { return static_cast<bool>(origin_); }

  const Origin& origin() const { return origin_; }
  const Settings& settings() const { return origin_.settings(); }
  /// 0 without pooling.
  std::uint64_t pool_id() const;
  /// After `recycle`, this borrows again, and so may throw what `acquire` does.
  tds::Session& session();
  /// Whether the session is broken, reclaimed or the parent process's. No network wait.
  bool is_dead() const;
  /// The opposite of `SQL_ATTR_CONNECTION_DEAD`, which a manager's pool asks before it reuses.
  bool is_fit_for_reuse() const;

  /// Before each request: fails with 08S01 if the session is dead and cannot be recovered, and
  /// runs the statements that are still owed to make it as new.
  void prepare_session(tds::WaitLimits limits);
  /// After `Fault::ResetRefused`: swaps the session for a new one.
  void replace_session();
  /// Returns the session but keeps the lease, which borrows again when it must: for a driver
  /// manager's pool.
  void recycle() noexcept;

  /// What the borrower does, as far as the pool must know.
  void note_statement(const SqlText& sql);
  void note_isolation_change();
  /// Whether the server does not announce what SQL text does to a transaction, and whether a
  /// statement has run since the flag was cleared that makes this matter.
  bool hides_transactions();
  bool& transaction_in_question();
  void enter_call() {
    if (hold_.watched) begin_watched_call();
  }
  void leave_call();
  /// Fails with 08S01 if the session was reclaimed or is the parent process's.
  void require_ownership() const {
    if (hold_.reclaimed || is_inherited()) fail_as_dead();
  }

  /// An enlisted session is never reclaimed, and never swapped for another.
  void set_enlisted(bool enlisted);
  /// Between two connects of a scope. `clean` resets all but the transaction and its isolation.
  void set_aside();
  void resume(bool clean);
  void reset_keeping_transaction();
  /// Gives the session to a new lease, and leaves this one as `recycle` does.
  Lease hand_over() noexcept;
  /// Has the session closed when it is returned, without clearing the pool.
  void discard() { hold_.discarded = true; }

 private:
  /// One session, from its checkout to its return.
  struct Hold {
    ProcessState* process = nullptr;
    /// The process's own flag, so that the check at every call is inline.
    const bool* inherited = nullptr;
    /// Both null without pooling; the lease then owns `session`.
    std::shared_ptr<pool::Pool> pool;
    pool::Slot* slot = nullptr;
    PooledSession* session = nullptr;
    /// The pool looks for leaks, so it must be told of calls.
    bool watched = false;
    bool in_call = false;
    bool reclaimed = false;
    bool enlisted = false;
    bool discarded = false;
    bool doomed = false;
  };

  void borrow();
  void check_out(ProcessState& process);
  void switch_database();
  void recover_if_closed(tds::WaitLimits limits);
  void count_new_login(std::string_view event);
  void give_back() noexcept;
  PooledSession& pooled();
  bool is_inherited() const { return hold_.inherited != nullptr && *hold_.inherited; }
  [[noreturn]] void fail_as_dead() const;
  void begin_watched_call();
  void end_watched_call();
  void doom_if_broken() noexcept;

  Origin origin_;
  Hold hold_;
};

}  // namespace tidepool::driver
