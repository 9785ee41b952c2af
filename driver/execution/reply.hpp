#pragma once

#include <cstdint>
#include <optional>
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

  /// Each result's columns are put into `columns`.
  Reply(Diagnostics& diagnostics, std::vector<tds::Column>& columns)
      : diagnostics_(diagnostics), columns_(columns) {}

  /// `request` is told of output values and of each call's end; the driver's own have none.
  void begin(tds::Channel& channel, Request* request);
  Stop next_result();

  /// Moves to the current result's next row, whose cells `channel()` then has. False at its end;
  /// if the server ended it with an error, `rows_failed()` says so and the records are added.
  bool next_row() {
    if (!streaming_) return read_to_row();
    const tds::Token token = channel_->next();
    if (token == tds::Token::Row) return true;
    hold(token);
    return read_to_row();
  }
  std::size_t column_count() const { return columns_.size(); }
  bool rows_failed() const { return rows_failed_; }
  tds::Channel& channel() const { return *channel_; }
  bool holds_channel() const { return channel_ != nullptr; }
  /// Whether anything is left for `next_result`.
  bool has_more() const { return channel_ != nullptr || held_.has_value() || repeats_count_; }

  SQLLEN row_count() const { return row_count_; }
  /// The kind of statement that the current result came from, as a DONE token names it.
  std::uint16_t command() const { return command_; }

  /// Reads the reply's end if no row, result or message comes before it.
  void finish_if_empty();
  /// Reads the rest of the reply, however long it takes, and reports none of it.
  void drain();
  /// Drops the rest of the reply; if the server is still sending it, the request is stopped.
  void discard();
  /// Stops the request at the server and lets go of the channel.
  void cancel() noexcept;
  void limit_waits(tds::WaitLimits limits) {
    if (channel_ != nullptr) channel_->limit_waits(limits);
  }

 private:
  tds::Token peek();
  tds::Token take();
  void hold(tds::Token token);
  void note_done();
  bool report_message();
  void report_silent_failure();
  bool read_to_row();
  bool read_row_messages();
  void end_rows();
  bool skip_rows();
  Stop enter_rows();
  Stop read_one_result();
  Stop read_array_results();
  void release() noexcept;

  Diagnostics& diagnostics_;
  std::vector<tds::Column>& columns_;
  tds::Channel* channel_ = nullptr;
  Request* request_ = nullptr;
  /// A token that has been read from the channel but not yet dealt with.
  std::optional<tds::Token> held_;
  tds::Done done_;
  bool in_rows_ = false;
  bool streaming_ = false;  ///< In rows, with no token held.
  bool rows_failed_ = false;
  bool repeats_count_ = false;
  bool call_failed_ = false;
  bool call_warned_ = false;
  std::uint16_t command_ = 0;
  SQLLEN row_count_ = -1;
};

}  // namespace tidepool::driver
