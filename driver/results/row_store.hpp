#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "driver/results/spill_buffer.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::driver {

/// The size in the cell of a long value. It is next to NULL's, so that one test finds both.
constexpr std::uint32_t kLongCell = tds::Cell::kNull - 1;

constexpr bool has_bytes(tds::Cell cell) {
  return cell.size < kLongCell;
}

/// Rows as they came from the wire: those of a block, or all of a scrollable cursor's.
class RowStore {
 public:
  /// The part of a long value that is kept: its bytes from `begin` to `end`.
  struct KeptValue {
    std::optional<std::uint64_t> announced_size;
    std::uint64_t begin = 0;
    std::uint64_t end = 0;
    std::uint64_t spill_offset = 0;
  };

  /// Forgets the rows, and takes rows of that many columns from now on.
  void reset(std::size_t columns);
  /// Also gives back the memory that many rows have grown.
  void release();

  std::size_t size() const { return starts_.size(); }
  std::size_t columns() const { return columns_; }
  /// Long values that have gone to the file do not count.
  std::size_t memory_used() const { return bytes_.size() + starts_.size() * sizeof starts_[0]; }

  /// A whole row whose cells lie in order in one piece of memory, which is copied in one go.
  void add_row(std::span<const tds::Cell> cells);

  // A row in parts: all NULL at first.
  void begin_row();
  void set_cells(std::size_t first, std::span<const tds::Cell> cells);
  /// Returns the cell that stands for it.
  tds::Cell begin_long_value(std::size_t column, std::optional<std::uint64_t> announced_size);
  /// The piece of the latest long value that starts at `offset`. After a gap, what was kept before
  /// it is given up.
  void keep_piece(std::uint64_t offset, tds::ByteView piece);

  /// The cells are valid until the store next changes.
  void load(std::size_t row, std::vector<tds::Cell>& cells) const;
  KeptValue& long_value(tds::Cell cell) {
    return long_values_[reinterpret_cast<std::uintptr_t>(cell.data)];
  }
  /// `offset` lies in what is kept.
  tds::ByteView read(const KeptValue& value, std::uint64_t offset);

 private:
  /// A row is this, its cells, then their bytes. The cells point to where the bytes once were.
  struct Header {
    std::uintptr_t old_address;
  };

  std::size_t prefix_size() const { return sizeof(Header) + columns_ * sizeof(tds::Cell); }
  void set_cell(std::size_t column, tds::Cell cell);

  std::size_t columns_ = 0;
  tds::ByteBuffer bytes_;
  std::vector<std::size_t> starts_;
  std::vector<KeptValue> long_values_;
  SpillBuffer spill_;
};

}  // namespace tidepool::driver
