#include "driver/parameters/value_in_pieces.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/parameters/convert/errors.hpp"

namespace tidepool::driver::parameters {
namespace {

[[noreturn]] void fail_broken_promise(std::size_t promised) {
  fail("22026", fmt::format("String data, length mismatch: SQL_LEN_DATA_AT_EXEC announced {} bytes",
                            promised));
}

bool is_string_to_string(const Conversion& conversion) {
  return conversion.c_size == 0 && conversion.string.limit != StringRules::kNoLimit;
}

}  // namespace

bool ValueInPieces::can_stream(const Parameter& parameter) {
  if (parameter.conversion.c_size != 0) return false;
  return parameter.conversion.place == Place::TableColumn ? parameter.conversion.can_stream()
                                                          : !parameter.streaming_head.empty();
}

void ValueInPieces::begin(const Parameter& parameter, SQLLEN mark, tds::Channel& channel) {
  parameter_ = &parameter;
  channel_ = &channel;
  state_ = State::Empty;
  received_ = 0;
  gathered_.clear();
  promised_.reset();
  // A length of 0 is how applications say that they do not know it.
  if (mark < SQL_LEN_DATA_AT_EXEC_OFFSET && is_string_to_string(parameter.conversion))
    promised_ = SQL_LEN_DATA_AT_EXEC_OFFSET - mark;
}

void ValueInPieces::put(const std::uint8_t* data, SQLLEN length) {
  if (state_ == State::Null || state_ == State::Default)
    fail("HY020", "Attempt to concatenate a null value");
  if (length == SQL_DEFAULT_PARAM) return put_mark(State::Default);
  if (length == SQL_NULL_DATA || (data == nullptr && length == 0 && state_ == State::Empty))
    return put_mark(State::Null);
  if (state_ != State::Empty && !is_string_to_string(parameter_->conversion))
    fail("HY019", "Non-character and non-binary data sent in pieces");

  if (data == nullptr && length == 0) return;
  if (data == nullptr) fail("HY009", "Invalid use of null pointer: a piece of data needs a buffer");
  const tds::ByteView piece = parameter_->value(data, length);
  received_ += piece.size();
  if (promised_ && received_ > *promised_) fail_broken_promise(*promised_);
  can_stream(*parameter_) ? stream(piece) : gather(piece);
}

void ValueInPieces::put_mark(State mark) {
  if (state_ != State::Empty) fail("HY020", "Attempt to concatenate a null value");
  state_ = mark;
  tds::RequestWriter& out = channel_->writer();
  mark == State::Null ? parameter_->write_null(out) : parameter_->write_default(out);
}

void ValueInPieces::gather(tds::ByteView piece) {
  if (received_ > kPieceSize) fail_too_long(parameter_->conversion);
  gathered_.insert(gathered_.end(), piece.begin(), piece.end());
  check_source_size(parameter_->conversion, gathered_);
  state_ = State::Gathering;
}

void ValueInPieces::stream(tds::ByteView piece) {
  tds::RequestWriter& out = channel_->writer();
  if (state_ == State::Empty) {
    out.put_bytes(parameter_->streaming_head);
    stream_.begin(parameter_->conversion, out);
    state_ = State::Streaming;
  }
  while (!piece.empty()) {
    const std::size_t size = std::min(piece.size(), kPieceSize);
    stream_.write(piece.first(size), out);
    channel_->flush_some();
    piece = piece.subspan(size);
  }
}

Fit ValueInPieces::end() {
  if (state_ == State::Empty)
    fail("HY010", "Function sequence error: SQLPutData was not called for the value");
  if (state_ == State::Null || state_ == State::Default) return Fit::Exact;
  if (promised_ && received_ != *promised_) fail_broken_promise(*promised_);
  if (state_ == State::Gathering) return parameter_->write(gathered_, channel_->writer());
  stream_.end(channel_->writer());
  return Fit::Exact;
}

}  // namespace tidepool::driver::parameters
