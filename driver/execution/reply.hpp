#pragma once

#include <cstdint>
#include <vector>

#include "driver/diagnostics/diagnostics.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

class Request;

/// Reads a reply as ODBC sees it: a series of results, each with its messages, in the server's
/// order. It lets go of the channel as soon as the reply has ended.
class Reply {
 public:
  /// Where reading has stopped.
  enum class Stop : std::uint8_t { Rows, Count, Messages, Error, End };

  explicit Reply(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  /// `request` is told of output values and of each call's end; the driver's own have none.
  void begin(tds::Channel& channel, Request* request);
  Stop next_result();

  /// Moves to the current result's next row, whose cells `channel()` then has. False at its end;
  /// if the server ended it with an error, `rows_failed()` says so and the records are added.
  bool next_row() {
    if (!in_rows_) return false;
    const tds::Token token = channel_->next();
    return token == tds::Token::Row || read_past_rows(token);
  }
  bool rows_failed() const { return rows_failed_; }
  tds::Channel& channel() const { return *channel_; }
  bool holds_channel() const { return channel_ != nullptr; }

  SQLLEN row_count() const { return row_count_; }
  /// Reads the reply's end if no row, result or message comes before it.
  void finish_if_empty();
  /// Drops the rest of the reply.
  void discard();
  /// Stops the request at the server and lets go of the channel.
  void cancel() noexcept;
  void limit_waits(tds::WaitLimits limits) {
    if (channel_ != nullptr) channel_->limit_waits(limits);
  }

 private:
  bool read_past_rows(tds::Token token);
  void release();

  Diagnostics& diagnostics_;
  tds::Channel* channel_ = nullptr;
  Request* request_ = nullptr;
  bool in_rows_ = false;
  bool rows_failed_ = false;
  SQLLEN row_count_ = -1;
};

}  // namespace tidepool::driver
