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
struct Enlistment;

/// A connection's transaction: manual commit, the isolation level, and enlistment in a scope or an
/// XA branch. What the application sets reaches the server only ahead of its next statement.
class Transactions {
 public:
  /// The attributes of enlistment that ODBC's headers leave to drivers.
  static constexpr SQLINTEGER kEnlistInDtc = 1207;
  static constexpr SQLINTEGER kEnlistInXa = 1208;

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
  /// Back to the defaults, for the next borrower from a driver manager's pool.
  void reset() noexcept;

  /// Before each of the application's statements: begins what must be begun.
  void before_statement(tds::WaitLimits limits) {
    if (!autocommit_ || owes_isolation_ || holds_empty_transaction_ || enlistment_) {
      prepare_for_work(limits);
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

 private:
  void prepare_for_work(tds::WaitLimits limits);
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
  /// A commit went unanswered, and no later call may speak of that work's fate.
  bool in_doubt_ = false;
};

}  // namespace tidepool::driver
