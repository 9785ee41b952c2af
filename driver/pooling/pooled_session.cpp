#include "driver/pooling/pooled_session.hpp"

#include <algorithm>

#include "driver/execution/exchange.hpp"
#include "driver/pooling/process_state.hpp"
#include "driver/pooling/resolution.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

bool is_babelfish(const tds::Session& session) {
  return std::ranges::any_of(session.login_messages(), [](const tds::Message& message) {
    return message.server == "BABELFISH";
  });
}

bool may_affect_transaction(const SqlText& sql) {
  const auto same_letter = [](char16_t letter, char lower) { return (letter | 0x20) == lower; };
  const auto mentions = [&](std::string_view word) {
    return !std::ranges::search(sql.text, word, same_letter).empty();
  };
  return sql.call || mentions("tran") || mentions("commit") || mentions("rollback") ||
         mentions("exec");
}

}  // namespace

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
  database_ = session_->state().database;
  is_babelfish_ = is_babelfish(*session_);
  isolation_changed_ = security_context_changed_ = may_hide_transaction_ = false;
  owes_isolation_ = owes_database_ = false;
  owes_options_ = !resolution_->settings.session_options.empty();
}

void PooledSession::request_reset(tds::Reset reset) {
  const bool stays_astray = is_babelfish_ && session_->state().database != database_;
  session_->request_reset(reset);
  // The state is now what the reset will leave.
  owes_database_ |= stays_astray || session_->state().database != database_;
  owes_options_ = !resolution_->settings.session_options.empty();
}

void PooledSession::note_statement(const SqlText& sql) {
  last_statement_.set(sql.text);
  isolation_changed_ |= sql.may_change_isolation;
  security_context_changed_ |= sql.may_change_security_context;
  if (is_babelfish_ && may_affect_transaction(sql)) {
    may_hide_transaction_ = transaction_in_question = true;
  }
}

void PooledSession::want_database(const std::string& database) {
  // Babelfish stays where its last borrower wanted it, whatever the state says.
  const bool stays_astray = is_babelfish_ && (owes_database_ || database != database_);
  database_ = database;
  owes_database_ = stays_astray || database_ != session_->state().database;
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
    if (std::exchange(may_hide_transaction_, false)) {
      run_batch(channel, u"IF @@TRANCOUNT > 0 ROLLBACK");
      // Nor does it announce the end of a transaction in SQL text.
      return true;
    }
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
  transaction_in_question = false;
  if (std::exchange(used_, false)) {
    session_->channel().cancel();
    if (session_->is_broken()) return pool::Condition::Unusable;
    const bool in_transaction = session_->state().transaction != 0 || may_hide_transaction_;
    if (in_transaction && !roll_back()) return pool::Condition::Unusable;
    if (security_context_changed_) return pool::Condition::Unusable;
    request_reset(tds::Reset::Full);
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
  request_reset(tds::Reset::KeepTransaction);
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
