#include "driver/execution/reply.hpp"

#include <algorithm>
#include <utility>

#include "driver/parameters/request.hpp"

namespace tidepool::driver {
namespace {

using tds::Token;

constexpr std::uint16_t kFetchCommand = 33;
constexpr std::uint16_t kDbccCommand = 230;

/// Whether the DONE of a statement with no rows is a result. `SELECT @x = ...` has a count too.
bool is_count_result(const tds::Done& done) {
  return done.has_count() && done.command != tds::Done::kSelectCommand &&
         done.command != kFetchCommand && done.command != kDbccCommand;
}

}  // namespace

void Reply::begin(tds::Channel& channel, Request* request) {
  channel_ = &channel;
  request_ = request;
  held_.reset();
  in_rows_ = streaming_ = repeats_count_ = rows_failed_ = call_failed_ = call_warned_ = false;
  command_ = 0;
  row_count_ = -1;
}

// Tokens. What belongs to the parameters is handed over as it is read, and never held.

void Reply::hold(Token token) {
  streaming_ = false;
  while (token == Token::ReturnStatus || token == Token::ReturnValue) {
    if (request_ != nullptr && token == Token::ReturnStatus) {
      request_->on_return_status(channel_->return_status());
    } else if (request_ != nullptr) {
      request_->on_return_value(*channel_);
    }
    token = channel_->next();
  }

  if (token == Token::End) {
    release();
    return;
  }
  held_ = token;
  if (token == Token::Message) (channel_->message().is_error ? call_failed_ : call_warned_) = true;
  if (token == Token::Done) note_done();
}

void Reply::note_done() {
  done_ = channel_->done();
  call_failed_ = call_failed_ || done_.failed();
  const bool is_last = !channel_->busy();
  if (request_ != nullptr && (is_last || done_.kind == tds::Done::Kind::Procedure)) {
    request_->on_call_done(std::exchange(call_failed_, false), std::exchange(call_warned_, false),
                           is_last);
  }
  if (is_last) release();
}

Token Reply::peek() {
  if (!held_ && channel_ != nullptr) hold(channel_->next());
  return held_.value_or(Token::End);
}

Token Reply::take() {
  const Token token = peek();
  held_.reset();
  return token;
}

/// Adds the current message to the diagnostics; true if it is an error.
bool Reply::report_message() {
  const tds::Message& message = channel_->message();
  DiagnosticRecord record = to_record(message);
  record.row = request_ != nullptr && request_->is_array() ? request_->current_row() : 1;
  diagnostics_.add(std::move(record));
  return message.is_error;
}

void Reply::report_silent_failure() {
  diagnostics_.add("HY000", "The server reported that the statement failed, and gave no reason");
}

// Rows.

/// Reports the messages that come next; true if one is an error.
bool Reply::read_row_messages() {
  bool failed = false;
  while (peek() == Token::Message) {
    take();
    failed = report_message() || failed;
  }
  return failed;
}

/// Takes the DONE that closes a result.
void Reply::end_rows() {
  in_rows_ = false;
  if (peek() != Token::Done) return;
  take();
  row_count_ = static_cast<SQLLEN>(done_.count);
  if (done_.failed() && !rows_failed_) {
    rows_failed_ = true;
    report_silent_failure();
  }
  if (!rows_failed_ && done_.kind == tds::Done::Kind::InProcedure && is_count_result(done_)) {
    // Microsoft's driver gives the count of `INSERT ... OUTPUT` again as a result of its own,
    // unless the procedure ends there, and programs step over it by counting results.
    repeats_count_ = peek() != Token::Done || done_.kind != tds::Done::Kind::Procedure;
  }
  finish_if_empty();
}

bool Reply::read_to_row() {
  rows_failed_ = false;
  if (!in_rows_) return false;
  rows_failed_ = read_row_messages();
  if (peek() != Token::Row) {
    end_rows();
    return false;
  }
  if (rows_failed_) return false;
  take();
  streaming_ = true;
  return true;
}

/// Passes the rows that the application did not fetch; true if the server failed among them.
bool Reply::skip_rows() {
  bool failed = false;
  while (in_rows_) {
    if (!next_row()) failed = failed || rows_failed_;
  }
  return failed;
}

/// Reads up to the first row, so that a query that fails before it fails the execution.
Reply::Stop Reply::enter_rows() {
  columns_.swap(channel_->columns());
  command_ = tds::Done::kSelectCommand;
  in_rows_ = true;
  rows_failed_ = read_row_messages();
  if (peek() != Token::Row) end_rows();
  return std::exchange(rows_failed_, false) ? Stop::Error : Stop::Rows;
}

// Results.

Reply::Stop Reply::next_result() {
  if (skip_rows()) return Stop::Error;
  if (std::exchange(repeats_count_, false)) return Stop::Count;
  row_count_ = -1;
  const bool is_array = request_ != nullptr && request_->is_array();
  return is_array ? read_array_results() : read_one_result();
}

Reply::Stop Reply::read_one_result() {
  bool failed = false;
  bool informed = false;
  for (;;) {
    if (failed && peek() == Token::Columns) return Stop::Error;
    switch (take()) {
      case Token::Columns: return enter_rows();
      case Token::Message:
        failed = report_message() || failed;
        informed = true;
        break;
      case Token::Done:
        if (command_ == 0 || done_.kind != tds::Done::Kind::Procedure) command_ = done_.command;
        if (done_.failed() && !failed) report_silent_failure();
        failed = failed || done_.failed();
        if (!failed && is_count_result(done_)) {
          row_count_ = static_cast<SQLLEN>(done_.count);
          finish_if_empty();
          return Stop::Count;
        }
        if (!failed && !informed) break;
        // A progress message must not wait for what the batch does next.
        if (channel_ != nullptr && channel_->reply_has_arrived()) finish_if_empty();
        return failed ? Stop::Error : Stop::Messages;
      case Token::End: return failed ? Stop::Error : informed ? Stop::Messages : Stop::End;
      default: break;
    }
  }
}

/// The calls of a parameter array are read in one go, up to the next rows: their counts add up, and
/// their errors go to the status of their row.
Reply::Stop Reply::read_array_results() {
  bool any = false;
  for (;;) {
    switch (take()) {
      case Token::Columns:
        row_count_ = -1;
        if (enter_rows() == Stop::Rows) return Stop::Rows;
        skip_rows();
        any = true;
        break;
      case Token::Message:
        report_message();
        any = true;
        break;
      case Token::Done:
        if (!done_.failed() && is_count_result(done_)) {
          row_count_ = std::max<SQLLEN>(row_count_, 0) + static_cast<SQLLEN>(done_.count);
          command_ = done_.command;
          any = true;
        }
        break;
      case Token::End: return any ? Stop::Count : Stop::End;
      default: break;
    }
  }
}

void Reply::finish_if_empty() {
  if (in_rows_) {
    if (peek() == Token::Done && !done_.failed()) end_rows();
    return;
  }
  // A procedure's DONE repeats a failure that a statement inside it has reported.
  const auto says_nothing = [&] {
    return !is_count_result(done_) && (!done_.failed() || diagnostics_.has_error());
  };
  while (peek() == Token::Done && says_nothing()) take();
}

// The end.

void Reply::drain() {
  while (take() != Token::End) {
  }
  in_rows_ = streaming_ = repeats_count_ = false;
}

void Reply::discard() {
  if (channel_ != nullptr && channel_->reply_has_arrived()) drain();
  cancel();
}

void Reply::cancel() noexcept {
  if (channel_ != nullptr) {
    channel_->cancel();
    release();
  }
  held_.reset();
  in_rows_ = streaming_ = repeats_count_ = false;
  row_count_ = -1;
}

void Reply::release() noexcept {
  // The limits point to the statement, which the channel outlives.
  channel_->limit_waits({});
  channel_ = nullptr;
  if (request_ != nullptr) request_->on_end();
}

}  // namespace tidepool::driver
