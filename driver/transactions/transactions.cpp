#include "driver/transactions/transactions.hpp"

#include <utility>

#include "driver/handles/connection.hpp"
#include "driver/settings/settings.hpp"
#include "driver/transactions/scopes/scope.hpp"
#include "driver/transactions/thread_context.hpp"
#include "driver/transactions/unannounced.hpp"
#include "driver/transactions/xa/resource_manager.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// What a connect on this thread joins; null if there is nothing.
std::shared_ptr<SharedTransaction> ambient_transaction(const Origin& origin) {
  if (!origin.settings().enlist || ThreadContext::find() == nullptr) return nullptr;
  if (const std::shared_ptr<Scope> scope = ambient_scope()) return scope->transaction;
  return Association::ambient_for(origin);
}

}  // namespace

Transactions::~Transactions() = default;

// Connecting

Lease Transactions::acquire(std::string_view connection_string) {
  forget_session();
  const std::optional<ScopedString> scoped = split_scope(connection_string);
  Origin origin(scoped ? scoped->rest.reveal() : connection_string, connection_.login_attributes());
  const std::shared_ptr<SharedTransaction> transaction =
      scoped ? find_scope(scoped->scope)->transaction : ambient_transaction(origin);
  if (!transaction) return Lease::acquire(std::move(origin), connection_.diagnostics());

  Lease lease;
  enlistment_ = transaction->join(connection_, origin, lease);
  owes_isolation_ = false;
  return lease;
}

void Transactions::release(Lease lease) noexcept {
  const std::shared_ptr<Enlistment> member = std::move(enlistment_);
  if (member && !member->transaction->is_inherited()) {
    member->transaction->disconnect(*member, std::move(lease));
  }
}

void Transactions::recycle(Lease& lease) noexcept {
  const bool from_scope = is_enlisted() || was_recycled_from_scope_;
  is_enlisted() ? release(lease.hand_over()) : lease.recycle();
  autocommit_ = true;
  isolation_ = SQL_TXN_READ_COMMITTED;
  xa_ = {};
  forget_session();
  is_recycled_ = true;
  was_recycled_from_scope_ = from_scope;
}

bool Transactions::needs_connect() const {
  if (!is_recycled_) return false;
  try {
    return was_recycled_from_scope_ || ambient_transaction(connection_.lease().origin());
  } catch (const OdbcError&) {
    return true;
  }
}

void Transactions::forget_session() noexcept {
  owes_isolation_ = isolation_ != SQL_TXN_READ_COMMITTED;
  holds_empty_transaction_ = has_committed_ = in_doubt_ = false;
  array_guard_ = Guard::Off;
  is_recycled_ = was_recycled_from_scope_ = false;
}

bool Transactions::has_pending_work() const {
  return !autocommit_ && !holds_empty_transaction_ && !enlistment_ && connection_.is_connected() &&
         !is_recycled_ && connection_.session().state().transaction != 0;
}

void Transactions::require_no_pending_work() {
  if (!has_pending_work() || in_doubt_ || connection_.lease().is_dead()) return;
  fail("25000", "Invalid transaction state: commit or roll back before disconnecting.");
}

// Before a statement

void Transactions::prepare_for_work(tds::WaitLimits limits, bool is_array) {
  if (needs_connect()) {
    fail("25000",
         "The connection has been reset, and must connect again to be in the right scope.");
  }
  is_recycled_ = false;
  if (enlistment_) return prepare_enlisted_work(limits);

  // The unread end of another statement's reply may say that the transaction is over.
  connection_.acquire_channel(limits);
  if (autocommit_) drop_empty_transaction(limits);
  if (owes_isolation_) send_isolation(limits);
  if (!autocommit_) hidden_depth(limits);
  if (!autocommit_ && connection_.session().state().transaction == 0) {
    guard_arrays(false, limits);
    connection_.exchange(limits, [](tds::Channel& channel) {
      channel.begin_request(tds::RequestKind::Transaction)
          .put_begin_transaction(tds::Isolation::Unchanged);
    });
    if (connection_.session().state().transaction == 0) {
      fail("HY000", "The server did not begin a transaction, so the statement was not sent.");
    }
  }
  // Babelfish's rollback would undo the guard along with the work.
  guard_arrays(is_array && !autocommit_ && !connection_.lease().hides_transactions(), limits);
  holds_empty_transaction_ = false;
}

/// An array's rows are one request. If an error in one ends the transaction, the server runs the
/// rest all the same, and without this it would commit each. It is on for nothing else, as SQL can
/// see it and a transaction that is begun under it is nested.
void Transactions::guard_arrays(bool on, tds::WaitLimits limits) {
  const Guard wanted = on ? Guard::On : Guard::Off;
  if (array_guard_ == wanted) return;
  array_guard_ = Guard::Unknown;
  connection_.exchange(limits, [&](tds::Channel& channel) {
    channel.begin_request(tds::RequestKind::Batch)
        .put_text(on ? u"SET IMPLICIT_TRANSACTIONS ON" : u"SET IMPLICIT_TRANSACTIONS OFF");
  });
  array_guard_ = wanted;
}

void Transactions::prepare_enlisted_work(tds::WaitLimits limits) {
  connection_.lease().require_ownership();
  // A connection that stays open from one of the switch's branches to the next goes with its
  // thread.
  const Association* const former = Association::of(enlistment_.get());
  if (former != nullptr && former->is_from_switch() && former->is_closed()) {
    const auto next = Association::ambient_for(connection_.lease().origin());
    if (next && next->is_from_switch()) enlistment_ = next->adopt(connection_);
  }
  enlistment_->transaction->require_active();
  connection_.acquire_channel(limits);
  if (owes_isolation_) send_isolation(limits);
  if (bool& in_question = connection_.lease().transaction_in_question(); in_question) {
    unannounced::follow(connection_.session(), enlistment_->id_at_server.value(), limits);
    in_question = false;
  }
  enlistment_->transaction->require_active(*enlistment_, connection_.session());
  enlistment_->has_uncommitted_work |= !autocommit_;
}

std::int64_t Transactions::hidden_depth(tds::WaitLimits limits) {
  bool& in_question = connection_.lease().transaction_in_question();
  if (!in_question || connection_.lease().is_dead()) return 0;
  const std::int64_t depth = unannounced::depth(connection_.session(), limits);
  in_question = depth != (connection_.session().state().transaction != 0 ? 1 : 0);
  return depth;
}

void Transactions::send_isolation(tds::WaitLimits limits) {
  connection_.lease().note_isolation_change();
  connection_.exchange(limits, [&](tds::Channel& channel) {
    channel.begin_request(tds::RequestKind::Batch)
        .put_text(isolation_statement(*isolation_of(isolation())));
  });
  owes_isolation_ = false;
}

void Transactions::drop_empty_transaction(tds::WaitLimits limits) {
  if (holds_empty_transaction_ && connection_.session().state().transaction != 0) {
    roll_back_on(connection_.session(), limits);
  }
  holds_empty_transaction_ = false;
}

// Ending

void Transactions::end(SQLSMALLINT completion) {
  if (completion != SQL_COMMIT && completion != SQL_ROLLBACK) {
    fail("HY012", "Invalid transaction operation code");
  }
  connection_.lease().require_ownership();
  if (autocommit_) return;
  if (enlistment_) return end_enlisted(completion == SQL_COMMIT);
  if (in_doubt_) {
    fail("08007", "Connection failure during transaction: the last commit's outcome is unknown.");
  }
  completion == SQL_COMMIT ? close_results_for_commit() : connection_.close_results();
  if (!has_pending_work()) return;

  if (completion == SQL_ROLLBACK) {
    hidden_depth(connection_.wait_limits());
    if (!has_pending_work()) return;
    connection_.acquire_channel(connection_.wait_limits());
    roll_back_on(connection_.session(), connection_.wait_limits());
    return;
  }
  // Beginning the next transaction in the same request saves a round trip for each that follows,
  // and costs one at the disconnect: a gain only on a connection that commits several.
  commit(std::exchange(has_committed_, true));
}

void Transactions::close_results_for_commit() {
  if (!has_pending_work()) return connection_.close_results();
  const TransactionMark mark(connection_.session());
  connection_.close_results();
  // The application has not seen the error that did it, as that was among the unread results.
  if (mark.fate(connection_.session()) == TransactionMark::Fate::RolledBack &&
      !connection_.lease().is_dead()) {
    if (has_pending_work()) roll_back_on(connection_.session(), connection_.wait_limits());
    fail("25S03", "The transaction was rolled back by a statement whose results were not read.");
  }
}

void Transactions::end_enlisted(bool commit) {
  connection_.close_results();
  SharedTransaction& transaction = *enlistment_->transaction;
  if (!enlistment_->has_uncommitted_work) return;
  if (commit) {
    transaction.require_not_failed(*enlistment_, connection_.session());
  } else if (!transaction.doom("A connection in it rolled back its work.")) {
    fail("25000", "The work cannot be rolled back here, as its scope or branch has completed.");
  }
  enlistment_->has_uncommitted_work = false;
}

void Transactions::commit(bool begin_next) {
  const bool is_nested = hidden_depth(connection_.wait_limits()) > 1;
  if (!has_pending_work()) return;
  if (begin_next) guard_arrays(false, connection_.wait_limits());
  try {
    if (is_nested) connection_.run_batch(u"COMMIT");
    if (is_nested || !commit_on(connection_.session(), connection_.wait_limits(), begin_next)) {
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

// Attributes

void Transactions::set_autocommit(bool on) {
  if (on && !autocommit_ && connection_.is_connected()) {
    if (in_doubt_) end(SQL_COMMIT);
    if (enlistment_) enlistment_->has_uncommitted_work = false;
    if (has_pending_work()) close_results_for_commit();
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
  if (enlistment_ && enlistment_->transaction->isolation().value_or(level) != level) {
    fail("HY011", "Operation invalid at this time: the scope has set the isolation level.");
  }
  isolation_ = level;
  // Owed even if it is the level last set here: SQL text may have set another since.
  owes_isolation_ = true;
}

SQLUINTEGER Transactions::isolation() const {
  return enlistment_ ? enlistment_->transaction->isolation().value_or(isolation_) : isolation_;
}

}  // namespace tidepool::driver
