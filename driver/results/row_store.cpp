#include "driver/results/row_store.hpp"

#include <cstring>

namespace tidepool::driver {
namespace {

using tds::Cell;

constexpr std::size_t kRowsKept = 256;

const std::uint8_t* as_address(std::size_t number) {
  return reinterpret_cast<const std::uint8_t*>(number);
}

/// From the start of the first cell that has bytes to the end of the last.
tds::ByteView extent_of(std::span<const Cell> cells) {
  while (!cells.empty() && cells.back().is_null()) cells = cells.first(cells.size() - 1);
  if (cells.empty()) return {};
  const Cell* first = cells.data();
  while (first->is_null()) ++first;
  return {first->data, cells.back().data + cells.back().size};
}

}  // namespace

void RowStore::reset(std::size_t columns) {
  columns_ = columns;
  bytes_.clear();
  starts_.clear();
  if (long_values_.empty()) return;
  long_values_.clear();
  spill_.clear();
}

void RowStore::release() {
  reset(0);
  bytes_.shrink();
  spill_.shrink();
  if (starts_.capacity() > kRowsKept) starts_.shrink_to_fit();
  long_values_.shrink_to_fit();
}

void RowStore::add_row(std::span<const Cell> cells) {
  const tds::ByteView extent = extent_of(cells);
  const std::size_t prefix = prefix_size();
  std::uint8_t* const row = bytes_.reserve(prefix + extent.size());
  starts_.push_back(bytes_.size());
  bytes_.advance(prefix + extent.size());
  tds::store(row, Header{reinterpret_cast<std::uintptr_t>(extent.data())});
  std::memcpy(row + sizeof(Header), cells.data(), cells.size_bytes());
  if (!extent.empty()) std::memcpy(row + prefix, extent.data(), extent.size());
}

void RowStore::begin_row() {
  tds::store(bytes_.reserve(prefix_size()), Header{0});
  starts_.push_back(bytes_.size());
  bytes_.advance(prefix_size());
  for (std::size_t column = 0; column < columns_; ++column) set_cell(column, {});
}

void RowStore::set_cell(std::size_t column, Cell cell) {
  tds::store(bytes_.data() + starts_.back() + sizeof(Header) + column * sizeof(Cell), cell);
}

void RowStore::set_cells(std::size_t first, std::span<const Cell> cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Cell cell = cells[i];
    if (cell.is_null()) continue;
    const std::size_t offset = bytes_.size() - starts_.back() - prefix_size();
    bytes_.append(cell.bytes());
    cell.data = as_address(offset);
    set_cell(first + i, cell);
  }
}

Cell RowStore::begin_long_value(std::size_t column, std::optional<std::uint64_t> announced_size) {
  const Cell cell{as_address(long_values_.size()), kLongCell};
  long_values_.push_back({.announced_size = announced_size, .spill_offset = spill_.size()});
  set_cell(column, cell);
  return cell;
}

void RowStore::keep_piece(std::uint64_t offset, tds::ByteView piece) {
  KeptValue& value = long_values_.back();
  if (offset != value.end) value = {value.announced_size, offset, offset, spill_.size()};
  spill_.append(piece);
  value.end += piece.size();
}

void RowStore::load(std::size_t row, std::vector<Cell>& cells) const {
  const std::uint8_t* const start = bytes_.data() + starts_[row];
  const std::uintptr_t old_address = tds::load<Header>(start).old_address;
  const std::uint8_t* const values = start + prefix_size();
  cells.resize(columns_);
  for (std::size_t column = 0; column < columns_; ++column) {
    auto cell = tds::load<Cell>(start + sizeof(Header) + column * sizeof(Cell));
    if (has_bytes(cell))
      cell.data = values + (reinterpret_cast<std::uintptr_t>(cell.data) - old_address);
    cells[column] = cell;
  }
}

tds::ByteView RowStore::read(const KeptValue& value, std::uint64_t offset) {
  return spill_.read(value.spill_offset + offset - value.begin,
                     value.spill_offset + value.end - value.begin);
}

}  // namespace tidepool::driver
