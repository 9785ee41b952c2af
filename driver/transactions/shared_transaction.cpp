#include "driver/transactions/shared_transaction.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/execution/exchange.hpp"
#include "driver/handles/connection.hpp"
#include "driver/pooling/process_state.hpp"
#include "driver/settings/settings.hpp"
#include "driver/sql/sql_text.hpp"
#include "driver/transactions/unannounced.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using namespace std::chrono_literals;
using Fate = TransactionMark::Fate;

/// How long a rollback waits for a connection's call to return before it cuts the session.
constexpr auto kGrace = 1s;
/// Calls do not announce their end, which would cost each of them, so the lock is tried this often.
constexpr auto kRetryInterval = 2ms;

tds::WaitLimits connect_limits(const Origin& origin) {
  return {std::chrono::milliseconds(origin.timeout()).count()};
}

}  // namespace

tds::WaitLimits housekeeping_limits(const Settings& settings) {
  const std::int64_t seconds =
      std::max(settings.connect_timeout_seconds, settings.command_timeout_seconds);
  return {seconds * 1000};
}

SharedTransaction::SharedTransaction(std::string_view subject, std::optional<SQLUINTEGER> isolation)
    : subject_(subject), isolation_(isolation), process_(ProcessState::current()) {}

bool SharedTransaction::is_inherited() const {
  return process_.is_inherited();
}

bool SharedTransaction::is_active() const {
  const Lock lock(mutex_);
  return state_ == State::Active && !failure_;
}

bool SharedTransaction::awaits(const Origin& origin) const {
  const Lock lock(mutex_);
  return vacated_ == origin;
}

void SharedTransaction::note_failure(std::string reason) {
  const Lock lock(mutex_);
  if (!failure_ && state_ != State::Ended) failure_ = std::move(reason);
}

std::optional<std::string> SharedTransaction::failure() const {
  const Lock lock(mutex_);
  return failure_;
}

void SharedTransaction::require_active_locked() const {
  if (state_ == State::Active && !failure_) return;
  fail("25000", fmt::format("Invalid transaction state: {} has ended, so no more work can be done "
                            "in it. {}End it if that is still to do, and connect again; a "
                            "connection with Enlist=no stays outside.",
                            subject_, failure_ ? *failure_ + ' ' : ""));
}

void SharedTransaction::while_active(FunctionRef<void()> change) {
  const Lock lock(mutex_);
  require_active_locked();
  change();
}

// Joining

std::shared_ptr<Enlistment> SharedTransaction::join(Connection& connection, const Origin& origin,
                                                    Lease& lease) {
  if (auto member = resume(connection, origin, lease)) return member;
  return enlist(connection, origin, [&]() -> Lease& {
    return lease = Lease::acquire(origin, connection.diagnostics());
  });
}

std::shared_ptr<Enlistment> SharedTransaction::adopt(Connection& connection) {
  return enlist(connection, connection.lease().origin(),
                [&]() -> Lease& { return connection.lease(); });
}

std::shared_ptr<Enlistment> SharedTransaction::resume(Connection& connection, const Origin& origin,
                                                      Lease& lease) {
  std::shared_ptr<Enlistment> member;
  while_active([&] {
    const auto found = std::ranges::find_if(members_, [&](const auto& candidate) {
      return candidate->connection == nullptr && candidate->origin == origin;
    });
    if (found == members_.end()) return;
    member = *found;
    vacated_ = {};
    member->connection = &connection;
    member->has_uncommitted_work = false;
    lease = std::move(member->set_aside);
  });
  if (!member) return nullptr;

  try {
    try {
      lease.resume(member->can_clean);
      configure(*member, connection, lease, connect_limits(origin));
    } catch (const std::exception& error) {
      doom(fmt::format("A session that was set aside could not be resumed: {}", error.what()));
      lease.session().sever();
      throw;
    }
    require_active(*member, lease.session());
  } catch (...) {
    disconnect(*member, std::move(lease));
    throw;
  }
  for (const DiagnosticRecord& warning : origin.settings().warnings) {
    connection.diagnostics().add(warning);
  }
  return member;
}

std::shared_ptr<Enlistment> SharedTransaction::enlist(Connection& connection, const Origin& origin,
                                                      FunctionRef<Lease&()> borrow) {
  auto member = std::make_shared<Enlistment>(Enlistment{shared_from_this(), origin});
  while_active([&] {
    admit(origin, admitted_);
    ++admitted_;
  });
  Lease* lease = nullptr;
  try {
    lease = &borrow();
    const tds::WaitLimits limits = connect_limits(origin);
    lease->prepare_session(limits);
    try {
      enter(*member, *lease, level_for(connection), limits);
    } catch (const tds::Error& error) {
      if (error.fault() != tds::Fault::ResetRefused) throw;
      lease->replace_session();
      lease->prepare_session(limits);
      enter(*member, *lease, level_for(connection), limits);
    }
    lease->set_enlisted(true);
    member->session = &lease->session();
    member->mark = TransactionMark(*member->session);
    configure(*member, connection, *lease, limits);
    if (member->mark.fate(*member->session) != Fate::Open) {
      fail("HY000", "The server did not put the session in the transaction.");
    }
    if (lease->hides_transactions()) {
      member->id_at_server = unannounced::transaction_id(*member->session, limits);
    }
    member->database = member->session->state().database;
    member->connection = &connection;
    while_active([&] { members_.push_back(member); });
    return member;
  } catch (...) {
    // Whatever is left of the transaction on the session ends with it.
    if (lease != nullptr && !lease->is_dead() && lease->session().state().transaction != 0) {
      lease->session().sever();
    }
    if (lease != nullptr) lease->set_enlisted(false);
    abandon(*member);
    const Lock lock(mutex_);
    --admitted_;
    throw;
  }
}

tds::Isolation SharedTransaction::level_for(Connection& connection) const {
  return *isolation_of(isolation_.value_or(connection.transactions().isolation()));
}

void SharedTransaction::configure(const Enlistment& member, Connection& connection, Lease& lease,
                                  tds::WaitLimits limits) const {
  lease.prepare_session(limits);
  tds::Session& session = lease.session();
  std::u16string sql;
  if (!member.can_clean && !member.database.empty() &&
      session.state().database != member.database) {
    sql = u"USE " + quote_identifier(tds::to_utf16(member.database)) + u";";
  }
  // Joining a distributed transaction changes the level, and so does a reset on Azure SQL.
  const tds::Isolation level = level_for(connection);
  if (level != tds::Isolation::ReadCommitted) lease.note_isolation_change();
  sql += isolation_statement(level);
  // No effect while the transaction is open. Should the server end it in the middle of a request,
  // the rest of that request runs in a new one, which is rolled back, and not in autocommit.
  sql += u";SET IMPLICIT_TRANSACTIONS ON";
  session.channel().limit_waits(limits);
  run_batch(session.channel(), sql);
}

// Working

std::optional<std::string> SharedTransaction::mishap_of(const Enlistment& member,
                                                        const tds::Session& session) {
  switch (member.mark.fate(session)) {
    case Fate::Committed:
      committed_by_sql_text_ = true;
      return "A COMMIT in SQL text ended the transaction early.";
    case Fate::RolledBack:
      return "The server rolled the transaction back, after an error or a ROLLBACK in SQL text.";
    case Fate::Open: break;
  }
  if (session.is_broken()) return "One of its sessions was lost.";
  return std::nullopt;
}

void SharedTransaction::check_fate(const Enlistment& member, const tds::Session& session) {
  if (auto reason = mishap_of(member, session)) doom(std::move(*reason));
}

void SharedTransaction::require_active() const {
  const Lock lock(mutex_);
  require_active_locked();
}

void SharedTransaction::require_active(const Enlistment& member, const tds::Session& session) {
  require_not_failed(member, session);
  require_active();
}

void SharedTransaction::require_not_failed(const Enlistment& member, const tds::Session& session) {
  // It changes only under the connection's lock, which the caller holds.
  if (!member.has_left) check_fate(member, session);
  const Lock lock(mutex_);
  if (failure_) require_active_locked();
}

void SharedTransaction::disconnect(Enlistment& member, Lease lease) noexcept {
  Lock lock(mutex_);
  vacated_ = member.origin;
  if (member.has_left) return;
  lock.unlock();
  // This thread holds the connection's lock, so the member cannot leave in between.
  check_fate(member, lease.session());
  lease.set_aside();
  lock.lock();
  member.set_aside = std::move(lease);
  member.connection = nullptr;
  changed_.notify_all();
}

// Ending

bool SharedTransaction::doom(std::string reason) noexcept {
  Lock lock(mutex_);
  if (failure_) return true;
  // Once the last member has left, the decision may have been taken.
  if (state_ != State::Active && members_.empty()) return false;
  failure_ = std::move(reason);
  if (state_ != State::Active) return true;
  lock.unlock();
  // With no worker to be had, it rolls back when the application ends it.
  ProcessState::current().upkeep.start_worker(
      [self = weak_from_this().lock()](const std::stop_token&) {
        Lock own(self->mutex_);
        if (self->state_ == State::Active) self->finish(own);
      });
  return true;
}

Verdict SharedTransaction::end(bool commit, Enlistment* caller) {
  if (caller != nullptr && caller->transaction.get() != this) caller = nullptr;
  Lock lock(mutex_);
  if (!commit && !failure_ && state_ == State::Active) failure_ = "It was rolled back.";
  if (caller != nullptr) caller->is_parked = true;
  if (state_ == State::Active) finish(lock);
  changed_.wait(lock, [&] { return state_ == State::Ended; });
  if (caller != nullptr) caller->is_parked = false;
  return verdict_;
}

void SharedTransaction::finish(Lock& lock) {
  const Members members = members_;
  state_ = State::Ending;
  lock.unlock();
  Verdict verdict;
  try {
    verdict = conclude(members, [this] { dismiss_all(); });
  } catch (const std::exception& error) {
    verdict = {Outcome::Unknown, error.what()};
    note_failure(error.what());
    dismiss_all();
  }
  lock.lock();
  if (committed_by_sql_text_) {
    verdict = {Outcome::Mixed,
               "A COMMIT in SQL text committed the work before it, and the rest is rolled back."};
  }
  if (verdict.outcome == Outcome::RolledBack && !failure_) failure_ = verdict.detail;
  verdict_ = std::move(verdict);
  state_ = State::Ended;
  changed_.notify_all();
}

void SharedTransaction::dismiss_all() {
  Lock lock(mutex_);
  while (!members_.empty()) {
    ConnectionLock connection_lock;
    const std::shared_ptr<Enlistment> member = next_to_leave(lock, connection_lock);
    Connection* const connection = member->connection;
    const bool is_last = members_.empty();
    Lease set_aside = std::move(member->set_aside);
    member->has_left = true;
    lock.unlock();
    dismiss(*member, connection, connection != nullptr ? connection->lease() : set_aside, is_last);
    set_aside.release();
    lock.lock();
  }
}

/// Takes whichever member is free first: rolling that one back may be what another's call waits
/// for.
std::shared_ptr<Enlistment> SharedTransaction::next_to_leave(Lock& lock,
                                                             ConnectionLock& connection) {
  auto cut_at = std::chrono::steady_clock::now() + kGrace;
  while (true) {
    const auto found = std::ranges::find_if(members_, [&](const auto& member) {
      if (member->connection == nullptr || member->is_parked) return true;
      connection = ConnectionLock(member->connection->mutex(), std::try_to_lock);
      return connection.owns_lock();
    });
    if (found != members_.end()) {
      std::shared_ptr<Enlistment> member = std::move(*found);
      members_.erase(found);
      return member;
    }
    if (failure_ && std::chrono::steady_clock::now() >= cut_at) {
      for (const auto& member : members_) member->session->sever();
      cut_at = pool::kNever;
    }
    changed_.wait_for(lock, kRetryInterval);
  }
}

void SharedTransaction::dismiss(Enlistment& member, Connection* connection, Lease& lease,
                                bool is_last) noexcept {
  tds::Session& session = lease.session();
  try {
    if (connection != nullptr) connection->close_results();
  } catch (const std::exception&) {
    note_failure("A statement was still waiting for parameter data.");
    session.sever();
  }
  try {
    const tds::WaitLimits limits = housekeeping_limits(member.origin.settings());
    if (member.id_at_server && !session.is_broken() &&
        unannounced::follow(session, *member.id_at_server, limits) > 1) {
      note_failure("A BEGIN TRANSACTION in SQL text was left open.");
    }
  } catch (const std::exception&) {
    session.sever();
  }
  if (auto reason = mishap_of(member, session)) note_failure(std::move(*reason));
  try {
    leave(member, session, is_last);
  } catch (const std::exception&) {
    session.sever();
  }
  lease.set_enlisted(false);
}

}  // namespace tidepool::driver
