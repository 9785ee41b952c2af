#include "driver/results/current_row.hpp"

#include <limits>

#include "driver/diagnostics/diagnostics.hpp"

namespace tidepool::driver {

void CurrentRow::load(std::size_t stored_row) {
  store_.load(stored_row, loaded_);
  cells_ = loaded_;
  place_ = Place::Store;
}

void CurrentRow::store() {
  if (place_ == Place::ReceiveBuffer) store_.add_row(cells_);
  while (place_ == Place::Streaming) pass_long_value(true);
  forget();
}

void CurrentRow::detach() {
  if (place_ == Place::Nowhere || place_ == Place::Store) return;
  store();
  load(store_.size() - 1);
}

void CurrentRow::begin_streaming(tds::Channel& channel) {
  channel_ = &channel;
  store_.begin_row();
  take_run();
}

/// Stores the cells that the channel has now, and readies the long value after them.
void CurrentRow::take_run() {
  store_.set_cells(channel_->first_cell(), channel_->cells());
  const std::size_t next = channel_->first_cell() + channel_->cells().size();
  const bool more = channel_->at_long_value();
  if (more) arriving_ = store_.begin_long_value(next, channel_->long_value_size());
  load(store_.size() - 1);
  if (!more) return;
  cells_ = cells_.first(next + 1);
  place_ = Place::Streaming;
  piece_ = {};
  piece_offset_ = 0;
  is_keeping_ = true;
}

void CurrentRow::read_up_to(std::size_t column) {
  while (column >= cells_.size()) pass_long_value(false);
}

/// `reader_goes_on` if the application may still want the rest of a value whose start is gone.
void CurrentRow::pass_long_value(bool reader_goes_on) {
  if (is_keeping_ || reader_goes_on) {
    if (!is_keeping_) store_.keep_piece(piece_offset_, piece_);
    while (read_piece(true)) {
    }
  } else {
    store_.keep_piece(std::numeric_limits<std::uint64_t>::max(), {});
  }
  channel_->continue_row();
  take_run();
}

/// False at the value's end.
bool CurrentRow::read_piece(bool keep) {
  piece_offset_ += piece_.size();
  piece_ = channel_->read_long_value();
  if (piece_.empty()) return false;
  if (keep) store_.keep_piece(piece_offset_, piece_);
  is_keeping_ = keep;
  return true;
}

LongValue& CurrentRow::long_value(tds::Cell cell, Keep keep) {
  reading_ = cell;
  keep_ = keep;
  return *this;
}

std::optional<std::uint64_t> CurrentRow::size() const {
  return store_.long_value(reading_).announced_size;
}

tds::ByteView CurrentRow::read(std::uint64_t offset) {
  const bool is_arriving = place_ == Place::Streaming && reading_.data == arriving_.data;
  if (is_arriving && offset >= piece_offset_) {
    const bool keep = is_keeping_ && (keep_ == Keep::Always || offset < kShortRead);
    if (offset == piece_offset_ + piece_.size() && !read_piece(keep)) return {};
    return piece_.subspan(offset - piece_offset_);
  }
  const RowStore::KeptValue& value = store_.long_value(reading_);
  if (offset < value.begin || (is_arriving && !is_keeping_)) {
    fail("07009",
         "This long value has been read already and was not kept, so it cannot be read again");
  }
  return offset < value.end ? store_.read(value, offset) : tds::ByteView();
}

}  // namespace tidepool::driver
