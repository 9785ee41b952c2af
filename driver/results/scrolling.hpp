#pragma once

#include "driver/odbc.hpp"

namespace tidepool::driver {

/// Where a block of rows starts: at a row, counted from 1, or outside the result.
struct BlockStart {
  static constexpr SQLLEN kBeforeFirst = 0;
  static constexpr SQLLEN kAfterLast = -1;

  SQLLEN row = kBeforeFirst;
  /// The block that was asked for began before the first row, and was moved to it.
  bool was_moved = false;
};

struct Scroll {
  SQLSMALLINT orientation;
  SQLLEN offset;
  SQLLEN block_size;
  SQLLEN previous_block_size;
};

/// The positioning rules of `SQLFetchScroll`, in a result of `rows` rows.
BlockStart scroll(SQLLEN from, const Scroll& move, SQLLEN rows);

}  // namespace tidepool::driver
