#include "driver/monitoring/figures.hpp"

#include <algorithm>

#include "driver/pooling/process_state.hpp"
#include "driver/pooling/session_source.hpp"

namespace tidepool::driver {
namespace {

Registry::Contents registered() {
  return ProcessState::current().registry.contents();
}

PoolFigures figures_of(const pool::Pool& pool) {
  const SessionSource& source = source_of(pool);
  const Settings& settings = source.settings();
  const bool any_database = settings.pool.key == PoolSettings::Key::Server;
  return {pool.report(),
          source.id(),
          settings.server,
          any_database ? "" : settings.connect.database,
          settings.connect.application,
          pool.limits().min_size,
          pool.limits().max_size};
}

void add(ProcessFigures& totals, const PoolFigures& pool) {
  using pool::PoolReport;
  for (const auto count : {&PoolReport::idle, &PoolReport::in_use, &PoolReport::set_aside,
                           &PoolReport::opening, &PoolReport::waiting, &PoolReport::leaked}) {
    totals.*count += pool.*count;
  }
  totals.longest_held = std::max(totals.longest_held, pool.longest_held);
  totals.counters += pool.counters;
  ++totals.pools;
}

}  // namespace

const char* SessionFigures::state_name() const {
  switch (state) {
    case pool::State::Opening: return "opening";
    case pool::State::Cleaning: return "resetting";
    case pool::State::InUse: return leaked ? "leaked" : "in_use";
    case pool::State::SetAside: return "set_aside";
    default: return "idle";
  }
}

Figures current_figures() {
  const auto [pools, rest] = registered();
  Figures figures;
  figures.totals.counters = rest.of_forgotten_pools;
  figures.totals.pools_created = rest.pools_made;
  figures.totals.unpooled = rest.unpooled_connects - rest.unpooled_disconnects;
  figures.totals.unpooled_connects = rest.unpooled_connects;
  for (const auto& pool : pools) add(figures.totals, figures.pools.emplace_back(figures_of(*pool)));
  return figures;
}

std::vector<SessionFigures> current_sessions() {
  std::vector<SessionFigures> sessions;
  for (const auto& pool : registered().pools) {
    for (pool::SessionReport& session : pool->sessions()) {
      sessions.push_back({std::move(session), source_of(*pool).id()});
    }
  }
  return sessions;
}

bool clear_pool_by_id(std::uint64_t id) {
  const auto pools = registered().pools;
  const auto found =
      std::ranges::find(pools, id, [](const auto& pool) { return source_of(*pool).id(); });
  if (found != pools.end()) clear_pool(**found, "asked");
  return found != pools.end();
}

void clear_all_pools() {
  for (const auto& pool : registered().pools) clear_pool(*pool, "asked");
}

}  // namespace tidepool::driver
