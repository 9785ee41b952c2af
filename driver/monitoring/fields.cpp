#include "driver/monitoring/fields.hpp"

#include <algorithm>

namespace tidepool::driver {
namespace {

Field count(std::string_view name, std::uint64_t value) {
  return {name, static_cast<std::int64_t>(value)};
}

Field milliseconds(std::string_view name, pool::Duration value) {
  return {name, to_milliseconds(value)};
}

void add_report(std::vector<Field>& fields, const pool::PoolReport& report) {
  const pool::Counters& counters = report.counters;
  fields.insert(
      fields.end(),
      {count("idle", report.idle), count("in_use", report.in_use),
       count("set_aside", report.set_aside), count("waiting", report.waiting),
       count("hard_connects", counters.hard_connects),
       count("hard_disconnects", counters.hard_disconnects),
       count("soft_connects", counters.soft_connects),
       count("soft_disconnects", counters.soft_disconnects), count("timeouts", counters.timeouts),
       count("leaked", report.leaked), count("reclaimed", counters.reclaimed),
       count("waits", counters.waits), milliseconds("wait_total_ms", counters.wait_total),
       milliseconds("wait_max_ms", counters.wait_max),
       milliseconds("longest_held_ms", report.longest_held), count("opening", report.opening),
       count("failed_logins", counters.failed_logins), count("blocked", counters.blocked),
       count("clears", counters.clears)});
}

}  // namespace

double to_milliseconds(pool::Duration time) {
  const auto whole = std::chrono::duration_cast<std::chrono::microseconds>(time).count();
  return static_cast<double>(std::max<std::int64_t>(whole, 0)) / 1000;
}

std::vector<Field> fields_of(const PoolFigures& pool) {
  std::vector<Field> fields{count("pool_id", pool.id),
                            {"server", pool.server},
                            {"database", pool.database},
                            {"application", pool.application}};
  add_report(fields, pool);
  fields.insert(fields.end(), {count("min_size", pool.min_size),
                               count("max_size", pool.max_size),
                               milliseconds("blocked_for_ms", pool.blocked_for),
                               {"last_login_error", pool.last_login_error}});
  return fields;
}

std::vector<Field> fields_of(const ProcessFigures& totals) {
  std::vector<Field> fields{
      count("pools", totals.pools), count("pools_created", totals.pools_created),
      count("unpooled", totals.unpooled), count("unpooled_connects", totals.unpooled_connects)};
  add_report(fields, totals);
  return fields;
}

std::vector<Field> fields_of(const SessionFigures& session) {
  return {count("pool_id", session.pool_id),
          count("spid", session.id),
          {"state", session.state_name()},
          milliseconds("age_ms", session.age),
          milliseconds("state_ms", session.time_in_state),
          count("holder", session.holder),
          {"last_statement", session.last_use}};
}

}  // namespace tidepool::driver
