#include <cerrno>

#include "driver/monitoring/fields.hpp"
#include "odbc_api/tidepool.h"

using namespace tidepool;
using driver::to_milliseconds;

namespace {

int failure(int code) {
  errno = code;
  return -1;
}

template <typename Body>
int guarded(bool arguments_are_good, Body body) {
  if (!arguments_are_good) return failure(EINVAL);
  try {
    body();
    return 0;
  } catch (const std::bad_alloc&) {
    return failure(ENOMEM);
  }
}

tidepool_counts counts_of(const pool::PoolReport& report) {
  const pool::Counters& counters = report.counters;
  return {.size = sizeof(tidepool_counts),
          .idle = report.idle,
          .in_use = report.in_use,
          .set_aside = report.set_aside,
          .opening = report.opening,
          .waiting = report.waiting,
          .leaked = report.leaked,
          .longest_held_ms = to_milliseconds(report.longest_held),
          .hard_connects = counters.hard_connects,
          .hard_disconnects = counters.hard_disconnects,
          .soft_connects = counters.soft_connects,
          .soft_disconnects = counters.soft_disconnects,
          .timeouts = counters.timeouts,
          .reclaimed = counters.reclaimed,
          .failed_logins = counters.failed_logins,
          .blocked = counters.blocked,
          .clears = counters.clears,
          .waits = counters.waits,
          .wait_total_ms = to_milliseconds(counters.wait_total),
          .wait_max_ms = to_milliseconds(counters.wait_max)};
}

}  // namespace

int tidepool_pools(void (*callback)(void*, const tidepool_pool_info*), void* context) {
  return guarded(callback != nullptr, [&] {
    for (const driver::PoolFigures& pool : driver::current_figures().pools) {
      const tidepool_counts counts = counts_of(pool);
      const tidepool_pool_info info{.size = sizeof info,
                                    .pool_id = pool.id,
                                    .server = pool.server.c_str(),
                                    .database = pool.database.c_str(),
                                    .application = pool.application.c_str(),
                                    .min_size = pool.min_size,
                                    .max_size = pool.max_size,
                                    .blocked_for_ms = to_milliseconds(pool.blocked_for),
                                    .last_login_error = pool.last_login_error.c_str(),
                                    .counts = &counts};
      callback(context, &info);
    }
  });
}

int tidepool_sessions(void (*callback)(void*, const tidepool_session_info*), void* context) {
  return guarded(callback != nullptr, [&] {
    for (const driver::SessionFigures& session : driver::current_sessions()) {
      const tidepool_session_info info{.size = sizeof info,
                                       .pool_id = session.pool_id,
                                       .spid = session.id,
                                       .state = session.state_name(),
                                       .age_ms = to_milliseconds(session.age),
                                       .state_ms = to_milliseconds(session.time_in_state),
                                       .holder = session.holder,
                                       .last_statement = session.last_use.c_str()};
      callback(context, &info);
    }
  });
}

int tidepool_totals(void (*callback)(void*, const tidepool_totals_info*), void* context) {
  return guarded(callback != nullptr, [&] {
    const driver::ProcessFigures totals = driver::current_figures().totals;
    const tidepool_counts counts = counts_of(totals);
    const tidepool_totals_info info{.size = sizeof info,
                                    .pools = totals.pools,
                                    .pools_created = totals.pools_created,
                                    .unpooled = totals.unpooled,
                                    .unpooled_connects = totals.unpooled_connects,
                                    .counts = &counts};
    callback(context, &info);
  });
}

int tidepool_clear_pool(uint64_t pool_id) {
  bool found = true;
  const int result = guarded(true, [&] { found = driver::clear_pool_by_id(pool_id); });
  return found ? result : failure(ENOENT);
}

int tidepool_clear_all_pools(void) {
  return guarded(true, driver::clear_all_pools);
}
