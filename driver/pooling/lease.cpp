#include "driver/pooling/lease.hpp"

#include <unistd.h>

#include <utility>

#include "driver/pooling/checkout_errors.hpp"
#include "driver/pooling/pooled_session.hpp"
#include "driver/pooling/process_state.hpp"
#include "driver/pooling/session_source.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// The kernel's id, as `ps` and debuggers show it. A `fork` changes it along with the process.
std::uint64_t thread_id(const ProcessState& process) {
  thread_local const ProcessState* asked_in = nullptr;
  thread_local std::uint64_t id = 0;
  if (std::exchange(asked_in, &process) != &process) id = gettid();
  return id;
}

/// A manager's pool matches connection strings alone, so it would give one caller's token or
/// Kerberos identity to the next.
bool string_names_user(const Settings& settings) {
  return settings.connect.authentication == tds::Authentication::Password;
}

}  // namespace

Lease::Lease() = default;

Lease::Lease(Lease&& other) noexcept
    : origin_(std::exchange(other.origin_, {})), hold_(std::exchange(other.hold_, {})) {}

Lease& Lease::operator=(Lease&& other) noexcept {
  if (this == &other) return *this;
  release();
  origin_ = std::exchange(other.origin_, {});
  hold_ = std::exchange(other.hold_, {});
  return *this;
}

Lease::~Lease() {
  release();
}

// Borrowing

Lease Lease::acquire(std::string_view connection_string, const LoginAttributes& attributes,
                     Diagnostics& diagnostics) {
  return acquire(Origin(connection_string, attributes), diagnostics);
}

Lease Lease::acquire(Origin origin, Diagnostics& diagnostics) {
  Lease lease;
  lease.origin_ = std::move(origin);
  for (const DiagnosticRecord& warning : lease.settings().warnings) diagnostics.add(warning);
  lease.borrow();
  if (lease.hold_.session->take_first_loan()) {
    for (const tds::Message& message : lease.session().login_messages()) {
      diagnostics.add(to_record(message));
    }
  }
  return lease;
}

void Lease::borrow() {
  ProcessState& process = ProcessState::current();
  const std::shared_ptr<const Resolution>& resolution = origin_.resolution();
  if (!resolution->is_pooled()) {
    auto session = log_in(resolution, settings().connect.database, origin_.timeout());
    hold_.session = new PooledSession(std::move(session), resolution);
    hold_.process = &process;
    hold_.inherited = process.inherited_flag();
    process.registry.count_unpooled_connect();
    if (!settings().connect.new_password.empty()) {
      process.registry.clear_pools_of_old_password(settings().connect);
    }
    return;
  }
  process.publisher.start();
  check_out(process);
  if (settings().pool.key != PoolSettings::Key::Server) return;
  try {
    switch_database();
  } catch (...) {
    give_back();
    throw;
  }
}

void Lease::check_out(ProcessState& process) {
  const pool::Request request{origin_.timeout(), origin_.resolution()->target(),
                              thread_id(process)};
  const bool logs = settings().log.wants(LogTopic::Pool);
  const pool::TimePoint started = logs ? process.clock.now() : pool::TimePoint();
  while (hold_.slot == nullptr) {
    std::shared_ptr<pool::Pool> lender = process.registry.pool_for(origin_.resolution());
    const SessionSource& source = source_of(*lender);
    try {
      hold_.slot = lender->check_out(request);
    } catch (const pool::TimedOut& timeout) {
      source.log("timeout in_use={} waiting={}", timeout.report.in_use, timeout.report.waiting);
      throw to_error(timeout, lender->limits(), origin_.timeout());
    } catch (const pool::LoginFailed& failed) {
      if (failed.blocked_for > pool::Duration::zero()) {
        source.log("blocked for_ms={}", milliseconds_of(failed.blocked_for));
      }
      throw to_error(failed);
    }
    if (hold_.slot == nullptr) {
      process.registry.forget(origin_.resolution()->key, source.id());
    } else {
      hold_.pool = std::move(lender);
    }
  }
  hold_.process = &process;
  hold_.inherited = process.inherited_flag();
  hold_.session = static_cast<PooledSession*>(hold_.slot->resource.get());
  hold_.watched = settings().pool.leak_timeout_seconds > 0;
  enter_call();
  if (!logs) return;
  source_of(*hold_.pool)
      .log("lend spid={} waited_ms={}", hold_.session->spid(),
           milliseconds_of(process.clock.now() - started));
}

/// Done during the connect, so that a database that cannot be opened fails it as a login would.
void Lease::switch_database() {
  const std::string& named = settings().connect.database;
  const std::string wanted = named.empty() ? source_of(*hold_.pool).default_database() : named;
  if (wanted.empty()) return replace_session();
  hold_.session->want_database(wanted);
  if (!hold_.session->owes_database()) return;
  try {
    hold_.session->pay({milliseconds_of(origin_.timeout())});
  } catch (const std::exception&) {
    // A login either gets there, as on Azure SQL, which has no USE, or says best why not.
    replace_session();
  }
}

// Returning

void Lease::release() noexcept {
  give_back();
  origin_ = {};
}

void Lease::recycle() noexcept {
  if (hold_.session == nullptr) return;
  // Without a pool of ours the manager's is the only one, so the session stays for it.
  if (hold_.pool == nullptr && string_names_user(settings()) && !is_dead() && !hold_.discarded &&
      hold_.session->end_loan() != pool::Condition::Unusable) {
    return;
  }
  give_back();
}

void Lease::give_back() noexcept {
  if (hold_.session == nullptr) return;
  if (is_inherited()) {
    // A thread that no longer exists may have left any of it half changed.
  } else if (hold_.pool == nullptr) {
    delete hold_.session;
    hold_.process->registry.count_unpooled_disconnect();
  } else {
    enter_call();
    // Before the cleaning: what goes wrong in that is the fault of this session alone.
    doom_if_broken();
    const pool::Condition condition =
        hold_.reclaimed || hold_.discarded ? pool::Condition::Unusable : hold_.session->end_loan();
    source_of(*hold_.pool).log("return spid={}", hold_.session->spid());
    end_watched_call();
    hold_.pool->give_back(*hold_.slot, condition);
  }
  hold_ = {};
}

// Using

PooledSession& Lease::pooled() {
  if (hold_.session == nullptr) borrow();
  return *hold_.session;
}

tds::Session& Lease::session() {
  return pooled().session();
}

std::uint64_t Lease::pool_id() const {
  const auto pool = ProcessState::current().registry.find(origin_.resolution()->key);
  return pool ? source_of(*pool).id() : 0;
}

bool Lease::is_dead() const {
  return hold_.session != nullptr &&
         (hold_.reclaimed || is_inherited() || hold_.session->session().is_broken());
}

bool Lease::is_fit_for_reuse() const {
  return !is_dead() && (hold_.session != nullptr || string_names_user(settings()));
}

void Lease::fail_as_dead() const {
  if (is_inherited()) {
    fail("08S01",
         "Communication link failure: the connection was opened before a fork and belongs to the "
         "parent process. Connect again in the child.");
  }
  if (hold_.reclaimed) {
    fail("08S01", fmt::format("Communication link failure: the pool reclaimed this connection's "
                              "session, which had no call for {} s (Pool Leak Timeout, Pool "
                              "Reclaim). Uncommitted work was rolled back. Connect again.",
                              settings().pool.leak_timeout_seconds));
  }
  fail("08S01",
       "Communication link failure: an earlier error broke the connection. Disconnect and connect "
       "again.");
}

void Lease::prepare_session(tds::WaitLimits limits) {
  PooledSession& session = pooled();
  if (is_dead()) fail_as_dead();
  session.note_use();
  recover_if_closed(limits);
  if (!session.owes_statements()) return;
  if (!hold_.enlisted) session.session().recover_if_closed(limits);
  try {
    session.pay(limits);
  } catch (const tds::Error& error) {
    if (error.fault() != tds::Fault::ResetRefused || hold_.enlisted) throw;
    replace_session();
    if (session.owes_statements()) session.pay(limits);
  }
}

void Lease::recover_if_closed(tds::WaitLimits limits) {
  tds::Session& session = hold_.session->session();
  if (hold_.enlisted) {
    if (session.is_alive()) return;
    fail("08S01",
         "Communication link failure: the server closed the connection, and the work of its "
         "transaction is lost with it.");
  }
  const auto recoveries = session.state().recoveries;
  session.recover_if_closed(limits);
  if (session.state().recoveries != recoveries) count_new_login("recovered");
}

void Lease::count_new_login(std::string_view event) {
  const std::uint16_t old_spid = hold_.session->refresh_spid();
  if (hold_.pool == nullptr) return;
  hold_.pool->renew(*hold_.slot);
  source_of(*hold_.pool).log("{} spid={} new_spid={}", event, old_spid, hold_.session->spid());
}

void Lease::replace_session() {
  require_ownership();
  if (hold_.enlisted) {
    fail("08S01",
         "Communication link failure: the server refused to reset the session, and the work of its "
         "transaction is lost with it.");
  }
  // Closed first, so that the server never sees more than the maximum. The fault is this session's
  // alone, so the pool is not cleared even if the login fails.
  hold_.doomed = true;
  hold_.session->close();
  const std::string& database = settings().connect.database;
  hold_.session->replace(log_in(origin_.resolution(), database, origin_.timeout()));
  hold_.doomed = false;
  count_new_login("replaced");
  if (hold_.pool && database.empty()) {
    source_of(*hold_.pool).learn_default_database(session().state().database);
  }
}

void Lease::note_statement(const SqlText& sql) {
  if (!is_inherited()) pooled().note_statement(sql);
}

bool Lease::hides_transactions() {
  return pooled().hides_transactions();
}

bool& Lease::transaction_in_question() {
  return pooled().transaction_in_question;
}

void Lease::note_isolation_change() {
  pooled().note_isolation_change();
}

void Lease::begin_watched_call() {
  if (is_inherited() || std::exchange(hold_.in_call, true)) return;
  hold_.reclaimed = !pool::Pool::begin_call(*hold_.slot);
}

void Lease::end_watched_call() {
  if (std::exchange(hold_.in_call, false)) hold_.pool->end_call(*hold_.slot);
}

void Lease::leave_call() {
  if (hold_.slot == nullptr || is_inherited()) return;
  doom_if_broken();
  end_watched_call();
}

void Lease::doom_if_broken() noexcept {
  if (hold_.doomed || hold_.reclaimed || hold_.discarded) return;
  if (!hold_.session->session().is_broken() || hold_.session->session().was_severed()) return;
  hold_.doomed = true;
  source_of(*hold_.pool).log("doomed spid={}", hold_.session->spid());
  hold_.pool->doom(*hold_.slot);
}

// Scopes

void Lease::set_enlisted(bool enlisted) {
  if (enlisted) pooled().note_use();
  hold_.enlisted = enlisted;
  if (hold_.pool && !is_inherited()) hold_.pool->set_enlisted(*hold_.slot, enlisted);
}

void Lease::set_aside() {
  if (hold_.pool == nullptr || is_inherited()) return;
  leave_call();
  source_of(*hold_.pool).log("set-aside spid={}", hold_.session->spid());
  hold_.pool->set_aside(*hold_.slot);
}

void Lease::resume(bool clean) {
  if (is_inherited()) return;
  if (hold_.pool) hold_.pool->resume(*hold_.slot, thread_id(*hold_.process));
  enter_call();
  if (clean && !is_dead()) reset_keeping_transaction();
}

void Lease::reset_keeping_transaction() {
  pooled().reset_keeping_transaction();
}

Lease Lease::hand_over() noexcept {
  Lease holder = std::move(*this);
  origin_ = holder.origin_;
  return holder;
}

}  // namespace tidepool::driver
