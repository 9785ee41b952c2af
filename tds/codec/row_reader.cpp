#include "tds/codec/row_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/wire_type.hpp"

namespace tidepool::tds {
namespace {

using Layout = CellPlan::Layout;

constexpr std::size_t kChunkedHeader = 8;
constexpr std::size_t kChunkHeader = 4;
constexpr std::size_t kTextTimestamp = 8;
constexpr std::size_t kColumnsKept = 128;

/// Slides the chunks that start at `first` together, over the lengths between them.
void join_chunks(std::uint8_t* first) {
  std::uint8_t* joined = first + kChunkHeader + load<std::uint32_t>(first);
  const std::uint8_t* next = joined;
  while (const auto size = load<std::uint32_t>(next)) {
    std::memmove(joined, next + kChunkHeader, size);
    joined += size;
    next += kChunkHeader + size;
  }
}

}  // namespace

void RowReader::clear_plan() {
  plan_.clear();
  cells_.clear();
  first_ = column_ = 0;
}

void RowReader::add_to_plan(CellPlan plan) {
  cells_.emplace_back();
  plan_.push_back(plan);
}

RowReader::Scan RowReader::begin(ByteBuffer& input, std::size_t offset, bool has_null_bitmap) {
  first_ = column_ = 0;
  offset_ = offset;
  has_null_bitmap_ = has_null_bitmap;
  if (!has_null_bitmap) return scan_cells<false>(input);
  state_ = State::NullBitmap;
  return scan(input);
}

RowReader::Scan RowReader::scan(ByteBuffer& input) {
  if (state_ == State::NullBitmap) {
    const std::size_t size = (plan_.size() + 7) / 8;
    if (input.size() < offset_ + size) return Scan::NeedInput;
    null_bitmap_.assign(input.data() + offset_, input.data() + offset_ + size);
    offset_ += size;
  } else {
    if (offset_ > kLongestRow) {
      protocol_fault(
          fmt::format("a row with more than {} MB in its short values", kLongestRow >> 20));
    }
    follow_input(input);
  }
  return has_null_bitmap_ ? scan_cells<true>(input) : scan_cells<false>(input);
}

/// The input moves when it grows, and the cells found so far must move with it.
void RowReader::follow_input(const ByteBuffer& input) {
  if (reinterpret_cast<std::uintptr_t>(input.data()) == base_) return;
  for (std::size_t i = first_; i < column_; ++i) {
    Cell& cell = cells_[i];
    if (cell.is_null()) continue;
    cell.data = input.data() + (reinterpret_cast<std::uintptr_t>(cell.data) - base_);
  }
}

// Every row of every result passes through this loop, so it is one piece with its state in locals.
template <bool kHasNullBitmap>
RowReader::Scan RowReader::scan_cells(ByteBuffer& input) {
  const CellPlan* const plans = plan_.data();
  const std::size_t count = plan_.size();
  const std::uint8_t* const nulls = null_bitmap_.data();
  const std::uint8_t* const end = input.end();
  Cell* const cells = cells_.data();
  std::uint8_t* next = input.data() + offset_;
  std::size_t column = column_;

  const auto pause = [&](Scan why) {
    state_ = State::Cells;
    column_ = column;
    offset_ = static_cast<std::size_t>(next - input.data());
    base_ = reinterpret_cast<std::uintptr_t>(input.data());
    return why;
  };
  const auto finish = [&](State state) {
    state_ = state;
    column_ = column;
    input.consume(static_cast<std::size_t>(next - input.data()));
    return Scan::Ready;
  };

  for (; column < count; ++column) {
    if (kHasNullBitmap && (nulls[column / 8] >> (column % 8) & 1) != 0) {
      cells[column] = {};
      continue;
    }
    const CellPlan plan = plans[column];
    const auto left = static_cast<std::size_t>(end - next);
    std::uint32_t prefix = 0;
    std::uint32_t size = plan.size;
    if (plan.layout == Layout::ExactOrNull || plan.layout == Layout::Decimal) {
      prefix = 1;
      if (left < prefix) [[unlikely]]
        return pause(Scan::NeedInput);
      // While the sizes agree, the next cell's address does not wait for this load.
      if (*next != size) {
        size = *next;
        if (size == 0) {
          cells[column] = {};
          next += prefix;
          continue;
        }
        if (!plan.allows(size)) [[unlikely]]
          return pause(Scan::Malformed);
      }
    } else if (plan.layout == Layout::Short) {
      prefix = 2;
      if (left < prefix) [[unlikely]]
        return pause(Scan::NeedInput);
      size = load<std::uint16_t>(next);
      if (size > plan.size || (size & plan.odd_mask) != 0) {
        if (size != kShortNull) return pause(Scan::Malformed);
        cells[column] = {};
        next += prefix;
        continue;
      }
    } else if (plan.layout != Layout::Fixed) {
      std::uint8_t* after = next;
      const Found found = scan_unbounded(input, column, after);
      next = after;
      if (found == Found::Cell) continue;
      if (found == Found::LongValue) return finish(State::LongValue);
      return pause(found == Found::NeedInput ? Scan::NeedInput : Scan::Malformed);
    }
    if (left < prefix + size) [[unlikely]]
      return pause(Scan::NeedInput);
    cells[column] = {next + prefix, size};
    next += prefix + size;
  }
  return finish(State::Finished);
}

RowReader::Found RowReader::scan_unbounded(const ByteBuffer& input, std::size_t column,
                                           std::uint8_t*& next) {
  const ByteView rest(next, input.end());
  const std::size_t longest = input.size() - rest.size() < kLongestRun ? kLongestCell : 0;
  const CellPlan plan = plan_[column];
  if (plan.layout == Layout::Chunked) return scan_chunked(rest, longest, column, next);
  if (plan.layout == Layout::TextPointer) return scan_text(rest, longest, column, next);

  ByteReader reader(rest);
  const auto size = reader.get<std::uint32_t>();
  if (!plan.allows(size)) return Found::Malformed;
  const ByteView value = reader.bytes(size);
  if (reader.is_short()) return Found::NeedInput;
  cells_[column] = size == 0 ? Cell{} : Cell{value.data(), size};
  next += reader.position();
  return Found::Cell;
}

RowReader::Found RowReader::scan_chunked(ByteView rest, std::size_t longest, std::size_t column,
                                         std::uint8_t*& next) {
  if (rest.size() < kChunkedHeader) return Found::NeedInput;
  const auto announced = load<std::uint64_t>(rest.data());
  if (announced == kChunkedNull) {
    cells_[column] = {};
    next += kChunkedHeader;
    return Found::Cell;
  }
  const bool is_announced = announced != kChunkedUnknownSize;
  const std::uint8_t odd_mask = plan_[column].odd_mask;
  if (is_announced && ((announced & odd_mask) != 0 || announced >> 63 != 0))
    return Found::Malformed;

  if (chunks_walked_ == 0) {
    chunks_walked_ = kChunkedHeader;
    value_size_ = 0;
  }
  while (true) {
    if (rest.size() < chunks_walked_ + kChunkHeader) return Found::NeedInput;
    const auto chunk = load<std::uint32_t>(rest.data() + chunks_walked_);
    if (chunk == 0) break;
    if (is_announced && value_size_ + chunk > announced) return Found::Malformed;
    if ((is_announced ? announced : value_size_ + chunk) > longest) {
      announced_size_ = is_announced ? std::optional(announced) : std::nullopt;
      chunks_walked_ = 0;
      value_size_ = chunk_left_ = 0;
      next += kChunkedHeader;
      return Found::LongValue;
    }
    value_size_ += chunk;
    chunks_walked_ += kChunkHeader + chunk;
  }
  if ((is_announced && value_size_ != announced) || (value_size_ & odd_mask) != 0) {
    return Found::Malformed;
  }
  if (value_size_ > 0) join_chunks(next + kChunkedHeader);
  cells_[column] = {next + kChunkedHeader + kChunkHeader, static_cast<std::uint32_t>(value_size_),
                    is_announced};
  next += chunks_walked_ + kChunkHeader;
  chunks_walked_ = 0;
  return Found::Cell;
}

RowReader::Found RowReader::scan_text(ByteView rest, std::size_t longest, std::size_t column,
                                      std::uint8_t*& next) {
  ByteReader reader(rest);
  Cell cell;
  if (const std::uint8_t pointer_size = reader.byte(); pointer_size != 0) {
    reader.bytes(pointer_size + kTextTimestamp);
    cell.size = reader.get<std::uint32_t>();
  }
  if (!cell.is_null()) {
    if ((cell.size & plan_[column].odd_mask) != 0) return Found::Malformed;
    if (cell.size > longest) {
      announced_size_ = value_size_ = chunk_left_ = cell.size;
      next += reader.position();
      return Found::LongValue;
    }
    cell.data = reader.bytes(cell.size).data();
  }
  if (reader.is_short()) return Found::NeedInput;
  cells_[column] = cell;
  next += reader.position();
  return Found::Cell;
}

void RowReader::throw_malformed() const {
  protocol_fault(
      fmt::format("a value in column {} whose length does not suit its type", column_ + 1));
}

std::optional<ByteView> RowReader::read_long_value(ByteBuffer& input) {
  if (state_ != State::LongValue) return ByteView{};
  const CellPlan plan = plan_[column_];
  if (chunk_left_ == 0 && plan.layout == Layout::Chunked) {
    if (input.size() < kChunkHeader) return std::nullopt;
    chunk_left_ = load<std::uint32_t>(input.data());
    input.consume(kChunkHeader);
    value_size_ += chunk_left_;
    if (announced_size_ && value_size_ > *announced_size_) throw_malformed();
  }
  if (chunk_left_ == 0) {
    if (value_size_ != announced_size_.value_or(value_size_)) throw_malformed();
    if ((value_size_ & plan.odd_mask) != 0) throw_malformed();
    state_ = State::LongValueEnd;
    return ByteView{};
  }
  if (input.empty()) return std::nullopt;
  const ByteView piece(input.data(), std::min<std::size_t>(chunk_left_, input.size()));
  input.consume(piece.size());
  chunk_left_ -= static_cast<std::uint32_t>(piece.size());
  return piece;
}

bool RowReader::leave_long_value(ByteBuffer& input) {
  while (state_ == State::LongValue) {
    if (!read_long_value(input)) return false;
  }
  first_ = ++column_;
  offset_ = 0;
  state_ = State::Cells;
  return true;
}

bool RowReader::skip(ByteBuffer& input) {
  while (!is_finished()) {
    if (at_long_value() && !leave_long_value(input)) return false;
    const Scan result = scan(input);
    if (result == Scan::Malformed) throw_malformed();
    if (result == Scan::NeedInput) return false;
  }
  return true;
}

void RowReader::reset() {
  clear_plan();
  state_ = State::Finished;
  chunks_walked_ = 0;
}

void RowReader::shrink() {
  if (plan_.capacity() > kColumnsKept) *this = RowReader();
}

}  // namespace tidepool::tds
