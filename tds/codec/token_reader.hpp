#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "tds/byte_buffer.hpp"
#include "tds/codec/row_reader.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::tds {

/// The first byte of a token (MS-TDS 2.2.7).
enum class TokenType : std::uint8_t {
  ReturnStatus = 0x79,
  Columns = 0x81,
  TableNames = 0xA4,
  ColumnInfo = 0xA5,
  Order = 0xA9,
  Error = 0xAA,
  Info = 0xAB,
  ReturnValue = 0xAC,
  LoginAck = 0xAD,
  FeatureAck = 0xAE,
  Row = 0xD1,
  RowWithNullBitmap = 0xD2,
  EnvChange = 0xE3,
  SessionState = 0xE4,
  Sspi = 0xED,
  Done = 0xFD,
  DoneProcedure = 0xFE,
  DoneInProcedure = 0xFF,
};

/// Turns the payload of replies into tokens. It does no I/O: append to `input()` in pieces of any
/// size, and call again. Throws `Error` with `Fault::Protocol`.
class TokenReader {
 public:
  /// Twice what SQL Server lets a `SELECT` have.
  static constexpr std::size_t kMaxColumns = 8192;
  static constexpr std::size_t kMaxTokenSize = std::size_t{16} << 20;
  static constexpr std::size_t kDoneSize = 13;

  ByteBuffer& input() { return input_; }

  /// Passes what is left of the current row and gives the next token's type, without reading it.
  /// Unset if more input is needed.
  std::optional<TokenType> peek();
  /// Reads the next token. Unset if more input is needed.
  std::optional<TokenType> next();
  /// The short way for the usual case: true if the next token was a row that has now been read.
  /// Otherwise `next` takes over from wherever this stopped.
  bool try_row() {
    if (!rows_.is_finished() || !in_rows_ || input_.empty()) return false;
    const auto type = static_cast<TokenType>(*input_.data());
    if (type != TokenType::Row && type != TokenType::RowWithNullBitmap) return false;
    if (rows_.begin(input_, 1, type != TokenType::Row) == RowReader::Scan::Ready) return true;
    unfinished_ = type;
    in_rows_ = false;
    return false;
  }
  /// Whether the input has been read to the end of a token and no further.
  bool is_drained() const { return input_.empty() && !unfinished_ && row().is_finished(); }

  std::vector<Column>& columns() { return columns_; }
  const Done& done() const { return done_; }
  const Message& message() const { return message_; }
  std::int32_t return_status() const { return return_status_; }
  const ReturnValue& return_value() const { return return_value_; }
  /// The cells of a row or a return value.
  const RowReader& row() const { return rows_; }
  /// What follows the length of any other token, valid until the input grows.
  ByteView body() const { return body_; }

  /// As `RowReader`'s, on this input.
  std::optional<ByteView> read_long_value() { return rows_.read_long_value(input_); }
  /// Skips the long value and reads the next run of cells. False if more input is needed.
  bool continue_row();

  /// Marks the last DONE as one that more tokens follow.
  void note_more_follows() { done_.status |= 1; }
  /// Forgets the input and any token that is half read.
  void reset();
  /// Frees what a large reply has grown; `keep` is for the input.
  void shrink(std::size_t keep);

 private:
  bool start(TokenType type);
  bool resume(TokenType type);
  bool scanned(RowReader::Scan result) const;
  bool start_columns();
  bool read_columns();
  bool start_return_value();
  bool read_done(TokenType type);
  bool read_return_status();
  bool read_message(TokenType type);
  bool read_env_change();
  bool read_feature_ack();
  template <typename Length>
  bool read_body();

  ByteBuffer input_;
  /// Rows may come next: the columns are known and no token is half read.
  bool in_rows_ = false;
  std::optional<TokenType> unfinished_;
  RowReader rows_;
  std::size_t columns_expected_ = 0;
  std::size_t column_bytes_ = 0;
  std::size_t progress_ = 0;

  std::vector<Column> columns_;
  Done done_;
  Message message_;
  std::int32_t return_status_ = 0;
  ReturnValue return_value_;
  ByteView body_;
};

}  // namespace tidepool::tds
