#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "driver/results/convert/pieces.hpp"
#include "driver/results/row_store.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

/// The cells of one row, in any order. A row stays in the receive buffer when it can. One with long
/// values is read from the wire only as far as it is asked for, and what is passed goes to the
/// store.
class CurrentRow : private LongValue {
 public:
  /// Whether a long value that is being read from the wire must stay readable from its start.
  enum class Keep : std::uint8_t { Always, WhileShort };
  /// How much of one can be read with `Keep::WhileShort` before its start is given up.
  static constexpr std::uint64_t kShortRead = std::uint64_t{256} << 10;

  explicit CurrentRow(RowStore& store) : store_(store) {}
  CurrentRow(const CurrentRow&) = delete;
  CurrentRow& operator=(const CurrentRow&) = delete;
  virtual ~CurrentRow() = default;

  /// The row or output value that the channel is at.
  void take(tds::Channel& channel) {
    if (channel.at_long_value()) return begin_streaming(channel);
    view(channel.cells());
  }
  void view(std::span<const tds::Cell> cells) {
    cells_ = cells;
    place_ = Place::ReceiveBuffer;
  }
  void load(std::size_t stored_row);
  void forget() {
    cells_ = {};
    place_ = Place::Nowhere;
  }
  /// Reads the rest of the row and has all of it added to the store, unless it is there already.
  /// The channel can then move on.
  void store();
  /// The same, and the row stays the current one.
  void detach();

  bool is_somewhere() const { return place_ != Place::Nowhere; }
  /// The cells that can be had without reading: the first ones, and nearly always all.
  std::span<const tds::Cell> ready_cells() const { return cells_; }
  tds::Cell cell(std::size_t column) {
    if (column >= cells_.size()) read_up_to(column);
    return cells_[column];
  }
  /// What a cell of size `kLongCell` stands for, until the next call.
  LongValue& long_value(tds::Cell cell, Keep keep);

 private:
  enum class Place : std::uint8_t { Nowhere, ReceiveBuffer, Streaming, Store };

  void begin_streaming(tds::Channel& channel);
  void take_run();
  void read_up_to(std::size_t column);
  void pass_long_value(bool reader_goes_on);
  bool read_piece(bool keep);

  std::optional<std::uint64_t> size() const override;
  tds::ByteView read(std::uint64_t offset) override;

  RowStore& store_;
  std::span<const tds::Cell> cells_;
  Place place_ = Place::Nowhere;
  std::vector<tds::Cell> loaded_;

  // While streaming: the long value that the channel is at, and its latest piece.
  tds::Channel* channel_ = nullptr;
  tds::Cell arriving_;
  tds::ByteView piece_;
  std::uint64_t piece_offset_ = 0;
  bool is_keeping_ = true;

  // The long value that is being read.
  tds::Cell reading_;
  Keep keep_ = Keep::Always;
};

}  // namespace tidepool::driver
