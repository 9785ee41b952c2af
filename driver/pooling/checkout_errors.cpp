#include "driver/pooling/checkout_errors.hpp"

#include "driver/pooling/session_source.hpp"

namespace tidepool::driver {
namespace {

double seconds_of(pool::Duration time) {
  return std::chrono::duration<double>(time).count();
}

std::string describe_sessions(const pool::PoolReport& report) {
  std::string text = fmt::format("{} in use", report.in_use);
  if (report.in_use > 0) {
    text += fmt::format(" (the oldest held for {:.1f} s)", seconds_of(report.longest_held));
  }
  for (const auto& [count, state] : {std::pair{report.leaked, "of them leaked"},
                                     {report.set_aside, "set aside for a scope"},
                                     {report.opening, "logging in"},
                                     {report.idle, "being reset"}}) {
    if (count > 0) text += fmt::format(", {} {}", count, state);
  }
  if (report.waiting > 0) text += fmt::format("; {} more waiting", report.waiting);
  return text;
}

}  // namespace

OdbcError to_error(const pool::TimedOut& timeout, const pool::Limits& limits,
                   std::chrono::seconds waited) {
  // Many clients show only the first 512 bytes.
  const pool::PoolReport& report = timeout.report;
  std::string text = fmt::format("Timeout expired after {} s: ", waited.count());
  if (timeout.awaited_login) {
    text += fmt::format("the server has not answered the login. Sessions: {}.",
                        describe_sessions(report));
  } else {
    text += fmt::format(
        "max pool size was reached ({}), with {}. See who holds them with {{call "
        "tidepool_sessions}}. If the driver manager pools too, disconnects come late: set "
        "pyodbc.pooling = False and remove Pooling=Yes under [ODBC] in odbcinst.ini.",
        limits.max_size, describe_sessions(report));
  }
  if (!report.last_login_error.empty()) text += " Last login error: " + report.last_login_error;
  return {"HYT00", std::move(text)};
}

OdbcError to_error(const pool::LoginFailed& failed) {
  const auto* const login = dynamic_cast<const LoginFailure*>(failed.failure.get());
  std::vector<DiagnosticRecord> records =
      login ? login->records : std::vector<DiagnosticRecord>{{"08001", failed.failure->text}};
  if (failed.blocked_for > pool::Duration::zero()) {
    records.front().text += fmt::format(
        " (This is a repeat of an earlier login's error: the pool tries no login for another "
        "{:.1f} s. See Pool Blocking Period.)",
        seconds_of(failed.blocked_for));
  }
  return OdbcError(std::move(records));
}

}  // namespace tidepool::driver
