#include "driver/transactions/transactions.hpp"

#include "driver/handles/connection.hpp"
#include "driver/transactions/session_requests.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {

Transactions::~Transactions() = default;

Lease Transactions::acquire(std::string_view connection_string) {
  forget_session();
  return Lease::acquire(connection_string, connection_.login_attributes(),
                        connection_.diagnostics());
}

void Transactions::release(Lease lease) noexcept {
  lease.release();
}

void Transactions::reset() noexcept {
  autocommit_ = true;
  isolation_ = SQL_TXN_READ_COMMITTED;
  xa_ = {};
  forget_session();
}

void Transactions::forget_session() noexcept {
  owes_isolation_ = isolation_ != SQL_TXN_READ_COMMITTED;
  holds_empty_transaction_ = has_committed_ = in_doubt_ = false;
}

bool Transactions::has_pending_work() const {
  return !autocommit_ && !holds_empty_transaction_ && connection_.is_connected() &&
         connection_.session().state().transaction != 0;
}

void Transactions::require_no_pending_work() {
  if (enlistment_ || !has_pending_work() || in_doubt_ || connection_.lease().is_dead()) return;
  fail("25000", "Invalid transaction state: commit or roll back before disconnecting.");
}

void Transactions::prepare_for_work(tds::WaitLimits limits) {
  // The unread end of another statement's reply may say that the transaction is over.
  connection_.acquire_channel(limits);
  if (autocommit_) drop_empty_transaction(limits);
  if (owes_isolation_) {
    connection_.lease().note_isolation_change();
    connection_.exchange(limits, [&](tds::Channel& channel) {
      channel.begin_request(tds::RequestKind::Batch)
          .put_text(isolation_statement(*isolation_of(isolation_)));
    });
    owes_isolation_ = false;
  }
  if (!autocommit_ && connection_.session().state().transaction == 0) {
    connection_.exchange(limits, [](tds::Channel& channel) {
      channel.begin_request(tds::RequestKind::Transaction)
          .put_begin_transaction(tds::Isolation::Unchanged);
    });
    if (connection_.session().state().transaction == 0) {
      fail("HY000", "The server did not begin a transaction, so the statement was not sent.");
    }
  }
  holds_empty_transaction_ = false;
}

void Transactions::drop_empty_transaction(tds::WaitLimits limits) {
  if (holds_empty_transaction_ && connection_.session().state().transaction != 0) {
    roll_back_on(connection_.session(), limits);
  }
  holds_empty_transaction_ = false;
}

void Transactions::end(SQLSMALLINT completion) {
  if (completion != SQL_COMMIT && completion != SQL_ROLLBACK) {
    fail("HY012", "Invalid transaction operation code");
  }
  connection_.lease();
  if (autocommit_) return;
  if (in_doubt_) {
    fail("08007", "Connection failure during transaction: the last commit's outcome is unknown.");
  }
  connection_.close_results();
  if (!has_pending_work()) return;

  if (completion == SQL_ROLLBACK) {
    connection_.acquire_channel(connection_.wait_limits());
    roll_back_on(connection_.session(), connection_.wait_limits());
    return;
  }
  // Beginning the next transaction in the same request saves a round trip for each that follows,
  // and costs one at the disconnect: a gain only on a connection that commits several.
  commit(std::exchange(has_committed_, true));
}

void Transactions::commit(bool begin_next) {
  connection_.acquire_channel(connection_.wait_limits());
  try {
    if (!commit_on(connection_.session(), connection_.wait_limits(), begin_next)) {
      connection_.diagnostics().add(
          "01000",
          "Nothing is committed yet: a BEGIN TRANSACTION in SQL text is still open. Commit again.");
      return;
    }
  } catch (const OdbcError& error) {
    in_doubt_ = error.records().front().state == "08007";
    throw;
  }
  holds_empty_transaction_ = begin_next;
}

void Transactions::set_autocommit(bool on) {
  if (on && !autocommit_ && connection_.is_connected()) {
    if (in_doubt_) end(SQL_COMMIT);
    if (has_pending_work()) connection_.close_results();
    if (has_pending_work()) {
      commit(false);
      if (has_pending_work()) {
        fail("25000", "Autocommit stays off while a BEGIN TRANSACTION in SQL text is open.");
      }
      connection_.diagnostics().add("01000", "Ongoing transaction has been committed");
    }
  }
  autocommit_ = on;
}

void Transactions::set_isolation(SQLUINTEGER level) {
  if (!isolation_of(level)) {
    fail("HYC00", "Optional feature not implemented: there is no such isolation level.");
  }
  if (has_pending_work()) {
    fail("HY011", "Operation invalid at this time: commit or roll back first.");
  }
  isolation_ = level;
  // Owed even if it is the level last set here: SQL text may have set another since.
  owes_isolation_ = true;
}

SQLUINTEGER Transactions::isolation() const {
  return isolation_;
}

void Transactions::call_xa(SQLPOINTER /*parameters*/) {
  fail("HYC00", "Optional feature not implemented");
}

}  // namespace tidepool::driver
