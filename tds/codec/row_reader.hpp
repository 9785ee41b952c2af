#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tds/byte_buffer.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::tds {

/// How the values of one column lie on the wire, and which sizes they may have.
struct CellPlan {
  enum class Layout : std::uint8_t {
    Fixed,        ///< `size` bytes.
    ExactOrNull,  ///< A byte that is `size` or 0.
    Decimal,      ///< A byte that is 5, 9, 13, 17 or 0.
    Short,        ///< Two bytes that are at most `size`.
    Chunked,      ///< The `max` types, xml and UDTs.
    TextPointer,  ///< text, ntext and image.
    Variant,
  };

  Layout layout = Layout::Fixed;
  std::uint8_t odd_mask = 0;  ///< 1 for UTF-16, which has no odd size.
  std::uint16_t size = 0;

  /// For the layouts of bounded size.
  bool allows(std::uint32_t bytes) const {
    if (layout == Layout::Fixed || layout == Layout::ExactOrNull) return bytes == size;
    if (layout == Layout::Decimal) return bytes >= 5 && bytes <= 17 && bytes % 4 == 1;
    return bytes <= size && (bytes & odd_mask) == 0;
  }
};

/// Finds the cells of one row in the input, without copying them. It stops wherever the input ends
/// and goes on from there, so no byte is looked at twice.
class RowReader {
 public:
  /// Values up to this size are cells, however they were chunked. Longer ones stream.
  static constexpr std::size_t kLongestCell = 32768;
  /// Once a run of cells is this large, every value that can stream does.
  static constexpr std::size_t kLongestRun = std::size_t{1} << 20;
  /// Half as much again as SQL Server's widest row of cells, 4,096 values of 8,000 bytes.
  static constexpr std::size_t kLongestRow = std::size_t{48} << 20;

  enum class Scan : std::uint8_t { Ready, NeedInput, Malformed };

  /// Sets the columns of the rows to come.
  void clear_plan();
  void add_to_plan(CellPlan plan);
  bool has_plan() const { return !plan_.empty(); }

  /// Starts a row whose first byte is `offset` bytes into the input, and scans it.
  Scan begin(ByteBuffer& input, std::size_t offset, bool has_null_bitmap);
  /// Goes on to the row's end or its next long value, and then consumes what it has passed.
  Scan scan(ByteBuffer& input);
  /// Throws the protocol fault that made a scan `Malformed`.
  [[noreturn]] void throw_malformed() const;

  bool is_finished() const { return state_ == State::Finished; }
  bool is_scanning() const { return state_ == State::NullBitmap || state_ == State::Cells; }
  std::span<const Cell> cells() const { return {cells_.data() + first_, column_ - first_}; }
  std::size_t first_cell() const { return first_; }

  bool at_long_value() const { return state_ == State::LongValue || state_ == State::LongValueEnd; }
  std::optional<std::uint64_t> long_value_size() const { return announced_size_; }
  /// The long value's next piece; empty at its end, and unset if more input is needed.
  std::optional<ByteView> read_long_value(ByteBuffer& input);
  /// Skips the long value and makes ready to scan what follows. False if more input is needed.
  bool leave_long_value(ByteBuffer& input);
  /// Passes over the rest of the row. False if more input is needed.
  bool skip(ByteBuffer& input);

  void reset();
  void shrink();

 private:
  enum class State : std::uint8_t { Finished, NullBitmap, Cells, LongValue, LongValueEnd };
  enum class Found : std::uint8_t { Cell, LongValue, NeedInput, Malformed };

  template <bool kHasNullBitmap>
  Scan scan_cells(ByteBuffer& input);
  Found scan_unbounded(const ByteBuffer& input, std::size_t column, std::uint8_t*& next);
  Found scan_chunked(ByteView rest, std::size_t longest, std::size_t column, std::uint8_t*& next);
  Found scan_text(ByteView rest, std::size_t longest, std::size_t column, std::uint8_t*& next);
  void follow_input(const ByteBuffer& input);

  std::vector<CellPlan> plan_;
  std::vector<Cell> cells_;
  std::size_t first_ = 0;
  std::size_t column_ = 0;
  State state_ = State::Finished;
  bool has_null_bitmap_ = false;
  std::vector<std::uint8_t> null_bitmap_;

  /// Where a scan that ran out of input stopped, and where the input lay then.
  std::size_t offset_ = 0;
  std::uintptr_t base_ = 0;
  /// How far the chunks of the value at `offset_` have been walked.
  std::size_t chunks_walked_ = 0;

  std::optional<std::uint64_t> announced_size_;
  std::uint64_t value_size_ = 0;
  std::uint32_t chunk_left_ = 0;
};

}  // namespace tidepool::tds
