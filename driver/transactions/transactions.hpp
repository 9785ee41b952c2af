#pragma once

#include <string_view>

#include "driver/odbc.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::driver {

class Connection;
class Lease;

/// A connection's transaction: manual commit, the isolation level, and enlistment in a scope or an
/// XA branch.
class Transactions {
 public:
  explicit Transactions(Connection& connection);
  ~Transactions();

  /// The lease for a connect: from the scope that it joins, if any, or else from the pool.
  Lease acquire(std::string_view connection_string);
  /// Fails with 25000 if manual commit has work pending.
  void require_no_pending_work();
  /// Gives the lease to the scope to be set aside, or returns it to the pool.
  void release(Lease lease) noexcept;
  /// Back to the defaults, for the next borrower from a driver manager's pool.
  void reset() noexcept;

  /// Before each of the application's statements: begins what must be begun.
  void before_statement(tds::WaitLimits limits);
  /// `SQLEndTran`.
  void end(SQLSMALLINT completion);

  void set_autocommit(bool on);
  bool autocommit() const;
  void set_isolation(SQLUINTEGER level);
  SQLUINTEGER isolation() const;
  /// `SQL_ATTR_ENLIST_IN_XA`.
  void call_xa(SQLPOINTER parameters);
};

}  // namespace tidepool::driver
