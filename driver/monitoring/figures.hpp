#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "pool/report.hpp"

namespace tidepool::driver {

struct PoolFigures : pool::PoolReport {
  std::uint64_t id = 0;
  std::string server;
  /// Empty if the connection string names none, or if all databases share the pool.
  std::string database;
  std::string application;
  std::size_t min_size = 0;
  std::size_t max_size = 0;
};

struct SessionFigures : pool::SessionReport {
  std::uint64_t pool_id = 0;

  const char* state_name() const;
};

/// The sums over all pools. The counters include those of the pools that have been forgotten.
struct ProcessFigures : pool::PoolReport {
  std::size_t pools = 0;
  std::uint64_t pools_created = 0;
  std::uint64_t unpooled = 0;
  std::uint64_t unpooled_connects = 0;
};

struct Figures {
  ProcessFigures totals;
  std::vector<PoolFigures> pools;
};

Figures current_figures();
std::vector<SessionFigures> current_sessions();

/// False if the process has no such pool.
bool clear_pool_by_id(std::uint64_t id);
void clear_all_pools();

}  // namespace tidepool::driver
