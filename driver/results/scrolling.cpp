#include "driver/results/scrolling.hpp"

#include <algorithm>

namespace tidepool::driver {
namespace {

constexpr BlockStart kBefore{BlockStart::kBeforeFirst};
constexpr BlockStart kAfter{BlockStart::kAfterLast};

BlockStart forward(SQLLEN from, SQLLEN distance, SQLLEN rows) {
  return distance > rows - from ? kAfter : BlockStart{from + distance};
}

/// `offset` is negative. A block that would only overlap the start is moved to it.
BlockStart backward(SQLLEN from, SQLLEN offset, SQLLEN block_size) {
  if (from + offset >= 1) return {from + offset};
  return from == 1 || offset < -block_size ? kBefore : BlockStart{1, true};
}

BlockStart absolute(SQLLEN offset, SQLLEN block_size, SQLLEN rows) {
  if (offset == 0) return kBefore;
  return offset > 0 ? forward(0, offset, rows) : backward(rows + 1, offset, block_size);
}

}  // namespace

BlockStart scroll(SQLLEN from, const Scroll& move, SQLLEN rows) {
  const bool is_before = from == BlockStart::kBeforeFirst;
  const bool is_after = from == BlockStart::kAfterLast;
  switch (move.orientation) {
    case SQL_FETCH_NEXT:
      return is_after ? kAfter : forward(from, is_before ? 1 : move.previous_block_size, rows);
    case SQL_FETCH_PRIOR:
      return is_before ? kBefore
                       : backward(is_after ? rows + 1 : from, -move.block_size, move.block_size);
    case SQL_FETCH_FIRST: return forward(0, 1, rows);
    case SQL_FETCH_LAST: return forward(0, std::max<SQLLEN>(rows - move.block_size + 1, 1), rows);
    case SQL_FETCH_ABSOLUTE: return absolute(move.offset, move.block_size, rows);
    default: break;
  }
  if (is_before) return move.offset > 0 ? absolute(move.offset, move.block_size, rows) : kBefore;
  if (is_after) return move.offset < 0 ? absolute(move.offset, move.block_size, rows) : kAfter;
  return move.offset >= 0 ? forward(from, move.offset, rows)
                          : backward(from, move.offset, move.block_size);
}

}  // namespace tidepool::driver
