#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "driver/odbc.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::driver {

class Connection;
class Lease;
class ResourceManager;
struct Enlistment;
struct XaReply;
struct Xid;

/// A connection's transaction: manual commit, the isolation level, and enlistment in a scope or an
/// XA branch. What the application sets reaches the server only ahead of its next statement.
class Transactions {
 public:
  /// What `SQL_ATTR_ENLIST_IN_XA` keeps from one call to the next.
  struct XaOptions {
    std::optional<std::int32_t> timeout_seconds;
    bool tightly_coupled = false;
  };

  explicit Transactions(Connection& connection) : connection_(connection) {}
  ~Transactions();

  /// The lease for a connect: from the scope that it joins, if any, or else from the pool. It must
  /// come back through `release`, also if the connect fails later.
  Lease acquire(std::string_view connection_string);
  /// Fails with 25000 if manual commit has work pending.
  void require_no_pending_work();
  /// Gives the lease to the scope to be set aside, or returns it to the pool.
  void release(Lease lease) noexcept;
  /// Recycles the lease and goes back to the defaults, for a driver manager's pool.
  void recycle(Lease& lease) noexcept;
  /// Whether the manager must not reuse the recycled connection: only a connect joins a scope.
  bool needs_connect() const;

  /// Before each of the application's statements: begins what must be begun.
  void before_statement(tds::WaitLimits limits, bool is_array) {
    if (!autocommit_ || owes_isolation_ || holds_empty_transaction_ || array_guard_ != Guard::Off ||
        enlistment_ || is_recycled_) {
      prepare_for_work(limits, is_array);
    }
  }
  /// `SQLEndTran`.
  void end(SQLSMALLINT completion);

  void set_autocommit(bool on);
  bool autocommit() const { return autocommit_; }
  void set_isolation(SQLUINTEGER level);
  SQLUINTEGER isolation() const;
  /// `SQL_ATTR_ENLIST_IN_XA`.
  void call_xa(SQLPOINTER parameters);
  /// Whether the session belongs to a scope or a branch, and so may not be reset or swapped.
  bool is_enlisted() const { return enlistment_ != nullptr; }
  Enlistment* enlistment() const { return enlistment_.get(); }

 private:
  enum class Guard : std::uint8_t { Off, On, Unknown };

  void prepare_for_work(tds::WaitLimits limits, bool is_array);
  void guard_arrays(bool on, tds::WaitLimits limits);
  void prepare_enlisted_work(tds::WaitLimits limits);
  /// Asks a server that may have changed it unannounced for its depth of transactions; else 0.
  std::int64_t hidden_depth(tds::WaitLimits limits);
  void send_isolation(tds::WaitLimits limits);
  void end_enlisted(bool commit);
  void close_results_for_commit();
  XaReply start_branch(ResourceManager& manager, const Xid& xid, std::int32_t flags);
  bool has_pending_work() const;
  void commit(bool begin_next);
  void drop_empty_transaction(tds::WaitLimits limits);
  void forget_session() noexcept;

  Connection& connection_;
  std::shared_ptr<Enlistment> enlistment_;
  XaOptions xa_;
  SQLUINTEGER isolation_ = SQL_TXN_READ_COMMITTED;
  bool autocommit_ = true;
  bool owes_isolation_ = false;
  /// The last commit began the next transaction, and nothing has run in it.
  bool holds_empty_transaction_ = false;
  bool has_committed_ = false;
  Guard array_guard_ = Guard::Off;
  /// A commit went unanswered, and no later call may speak of that work's fate.
  bool in_doubt_ = false;
  /// Nothing has run since `recycle`.
  bool is_recycled_ = false;
  bool was_recycled_from_scope_ = false;
};

}  // namespace tidepool::driver
