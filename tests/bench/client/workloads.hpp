#pragma once

#include <memory>
#include <string>

#include "bench/measure.hpp"

namespace tidepool::bench {

struct Setup {
  std::string connection_string;
  /// What it means is told with each workload.
  std::size_t size = 1;
  /// A real server needs the tables that the replay server only pretends to have.
  bool create_tables = false;
};

using WorkloadPointer = std::unique_ptr<Workload>;

/// `size` thousand rows in blocks of a thousand. The unit is a row.
WorkloadPointer fetch_blocks(const Setup& setup);
/// The same by SQLFetch and SQLGetData.
WorkloadPointer fetch_cells(const Setup& setup);
/// Rows of `size` columns, most of them NULL, in blocks. The unit is a cell.
WorkloadPointer fetch_wide(const Setup& setup);
/// A text and a binary value, each of `size` times 1,024 characters or bytes, in pieces. The unit
/// is a KB delivered.
WorkloadPointer fetch_large(const Setup& setup);

/// A prepared insert with an array of a thousand rows. The unit is a row.
WorkloadPointer insert_array(const Setup& setup);
/// A query with `size` parameters. The unit is a parameter.
WorkloadPointer many_parameters(const Setup& setup);
/// A query of `size` KB. The unit is a KB.
WorkloadPointer long_sql(const Setup& setup);

/// Allocate, connect, disconnect and free, `size` times a step. The unit is one such cycle.
WorkloadPointer connect_cycle(const Setup& setup);
/// One cycle with `select 1` in the middle, on a pool of `size` sessions.
WorkloadPointer query_cycle(const Setup& setup);
/// `size` threads connect at once, and all hold on until the last has. The unit is all of that.
WorkloadPointer cold_start(const Setup& setup);

}  // namespace tidepool::bench
