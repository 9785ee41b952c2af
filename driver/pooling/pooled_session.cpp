#include "driver/pooling/pooled_session.hpp"

#include "driver/execution/exchange.hpp"
#include "driver/pooling/process_state.hpp"
#include "driver/pooling/resolution.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {

PooledSession::PooledSession(std::unique_ptr<tds::Session> session,
                             std::shared_ptr<const Resolution> resolution)
    : process_(ProcessState::current()),
      resolution_(std::move(resolution)),
      session_(std::move(session)) {
  refresh_spid();
  start_afresh();
  process_.list(*this);
}

PooledSession::~PooledSession() {
  process_.unlist(*this);
}

std::uint16_t PooledSession::refresh_spid() {
  return spid_.exchange(session_->state().spid);
}

void PooledSession::start_afresh() {
  database_ = login_database_ = session_->state().database;
  isolation_changed_ = security_context_changed_ = owes_isolation_ = false;
  owe_after_reset();
}

void PooledSession::owe_after_reset() {
  owes_options_ = !resolution_->settings.session_options.empty();
  owes_database_ = database_ != login_database_;
}

void PooledSession::note_statement(const SqlText& sql) {
  last_statement_.set(sql.text);
  isolation_changed_ |= sql.may_change_isolation;
  security_context_changed_ |= sql.may_change_security_context;
}

void PooledSession::want_database(const std::string& database) {
  database_ = database;
  owes_database_ = database_ != session_->state().database;
}

void PooledSession::pay(tds::WaitLimits limits) {
  std::u16string sql;
  if (owes_database_) sql += u"USE " + quote_identifier(tds::to_utf16(database_)) + u";";
  if (owes_isolation_) sql += u"SET TRANSACTION ISOLATION LEVEL READ COMMITTED;";
  if (owes_options_) sql += resolution_->settings.session_options;
  // With nothing owed, any request will do to carry the reset.
  if (sql.empty()) sql = u"SELECT 1";
  tds::Channel& channel = session_->channel();
  channel.limit_waits(limits);
  run_batch(channel, sql);
  owes_isolation_ = owes_options_ = owes_database_ = false;
}

bool PooledSession::roll_back() noexcept {
  try {
    tds::Channel& channel = session_->channel();
    channel.limit_waits({kCleaningTimeoutMs});
    exchange(channel, [](tds::Channel& idle) {
      idle.begin_request(tds::RequestKind::Transaction).put_rollback();
    });
  } catch (const std::exception&) {
    return false;
  }
  return session_->state().transaction == 0;
}

pool::Condition PooledSession::end_loan() noexcept {
  last_statement_.set({});
  if (std::exchange(used_, false)) {
    session_->channel().cancel();
    if (session_->is_broken()) return pool::Condition::Unusable;
    if (session_->state().transaction != 0 && !roll_back()) return pool::Condition::Unusable;
    if (security_context_changed_) return pool::Condition::Unusable;
    session_->request_reset(tds::Reset::Full);
    owe_after_reset();
    owes_isolation_ |= std::exchange(isolation_changed_, false);
    session_->shrink();
  }
  if (session_->is_broken()) return pool::Condition::Unusable;
  if (dirty_ && resolution_->settings.pool.reset == PoolSettings::Reset::Return && !clean({})) {
    return pool::Condition::Unusable;
  }
  return dirty_ ? pool::Condition::Dirty : pool::Condition::Clean;
}

void PooledSession::reset_keeping_transaction() {
  session_->request_reset(tds::Reset::KeepTransaction);
  owe_after_reset();
}

bool PooledSession::clean(const std::stop_token& stop) noexcept {
  tds::Interrupter interrupter;
  const std::stop_callback on_stop(stop, [&] { interrupter.request(); });
  try {
    pay({kCleaningTimeoutMs, &interrupter});
    dirty_ = false;
  } catch (const std::exception&) {
    // The pool closes the session, which is all that there is to do.
  }
  session_->channel().limit_waits({});
  return !dirty_;
}

void PooledSession::close() {
  session_->sever();
  const auto hold = process_.hold_sessions();
  session_->abandon();
}

void PooledSession::replace(std::unique_ptr<tds::Session> session) {
  {
    const auto hold = process_.hold_sessions();
    session_.swap(session);
  }
  start_afresh();
}

void PooledSession::abandon() {
  session_->abandon();
}

bool PooledSession::is_alive() noexcept {
  return session_->is_alive();
}

void PooledSession::revoke() noexcept {
  close();
}

void PooledSession::describe(pool::SessionReport& report) const {
  report.id = spid_;
  report.last_use = last_statement_.text();
}

}  // namespace tidepool::driver
