#include "tds/codec/token_reader.hpp"

#include <fmt/core.h>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/wire_type.hpp"

namespace tidepool::tds {
namespace {

constexpr std::uint16_t kNoColumns = 0xFFFF;
constexpr std::uint8_t kFunctionResult = 0x02;
constexpr std::uint8_t kPromoteTransaction = 15;
constexpr std::uint8_t kLastFeature = 0xFF;
constexpr std::size_t kColumnsKept = 32;
constexpr std::size_t kTextKept = 1024;

void check_size(std::size_t size) {
  if (size <= TokenReader::kMaxTokenSize) return;
  protocol_fault(
      fmt::format("a token of {} bytes; the limit is {}", size, TokenReader::kMaxTokenSize));
}

/// Reads from just past the token's type.
ByteReader after_type(const ByteBuffer& input) {
  ByteReader reader(input.view());
  reader.byte();
  return reader;
}

bool consume_if_whole(ByteBuffer& input, const ByteReader& reader) {
  if (!reader.is_short()) input.consume(reader.position());
  return !reader.is_short();
}

}  // namespace

std::optional<TokenType> TokenReader::peek() {
  if (unfinished_) return unfinished_;
  if (!rows_.skip(input_) || input_.empty()) return std::nullopt;
  return static_cast<TokenType>(*input_.data());
}

std::optional<TokenType> TokenReader::next() {
  const std::optional<TokenType> type = peek();
  if (!type || !(unfinished_ ? resume(*type) : start(*type))) return std::nullopt;
  if (unfinished_) in_rows_ = type != TokenType::ReturnValue && rows_.has_plan();
  unfinished_.reset();
  return type;
}

bool TokenReader::start(TokenType type) {
  switch (type) {
    case TokenType::Row:
    case TokenType::RowWithNullBitmap:
      if (!in_rows_) protocol_fault("a row without a description of its columns");
      unfinished_ = type;
      in_rows_ = false;
      return scanned(rows_.begin(input_, 1, type != TokenType::Row));
    case TokenType::Columns: return start_columns();
    case TokenType::ReturnValue: return start_return_value();
    case TokenType::Done:
    case TokenType::DoneProcedure:
    case TokenType::DoneInProcedure: return read_done(type);
    case TokenType::ReturnStatus: return read_return_status();
    case TokenType::Error:
    case TokenType::Info: return read_message(type);
    case TokenType::EnvChange: return read_env_change();
    case TokenType::FeatureAck: return read_feature_ack();
    case TokenType::SessionState: return read_body<std::uint32_t>();
    case TokenType::TableNames:
    case TokenType::ColumnInfo:
    case TokenType::Order:
    case TokenType::LoginAck:
    case TokenType::Sspi: return read_body<std::uint16_t>();
  }
  protocol_fault(fmt::format("the unknown token 0x{:02X}", static_cast<int>(type)));
}

bool TokenReader::resume(TokenType type) {
  return type == TokenType::Columns ? read_columns() : scanned(rows_.scan(input_));
}

bool TokenReader::scanned(RowReader::Scan result) const {
  if (result == RowReader::Scan::Malformed) rows_.throw_malformed();
  return result == RowReader::Scan::Ready;
}

bool TokenReader::continue_row() {
  if (rows_.at_long_value() && !rows_.leave_long_value(input_)) return false;
  return !rows_.is_scanning() || scanned(rows_.scan(input_));
}

bool TokenReader::start_columns() {
  ByteReader reader = after_type(input_);
  const auto count = reader.get<std::uint16_t>();
  if (!consume_if_whole(input_, reader)) return false;
  columns_expected_ = count == kNoColumns ? 0 : count;
  if (columns_expected_ > kMaxColumns) {
    protocol_fault(fmt::format("a result of {} columns; the limit is {}", count, kMaxColumns));
  }
  progress_ = column_bytes_ = 0;
  rows_.clear_plan();
  unfinished_ = TokenType::Columns;
  in_rows_ = false;
  return read_columns();
}

bool TokenReader::read_columns() {
  for (; progress_ < columns_expected_; ++progress_) {
    if (columns_.size() <= progress_) columns_.resize(progress_ + 1);
    ByteReader reader(input_.view());
    const CellPlan plan = read_column(reader, Described::ResultColumn, columns_[progress_]);
    if (!consume_if_whole(input_, reader)) return false;
    column_bytes_ += reader.position();
    check_size(column_bytes_);
    rows_.add_to_plan(plan);
  }
  columns_.resize(columns_expected_);
  progress_ = 0;
  return true;
}

bool TokenReader::start_return_value() {
  ByteReader reader = after_type(input_);
  return_value_.ordinal = reader.get<std::uint16_t>();
  const ByteView name = reader.counted_text<std::uint8_t>();
  return_value_.is_function_result = reader.byte() == kFunctionResult;
  const CellPlan plan = read_column(reader, Described::ReturnValue, return_value_.column);
  if (!consume_if_whole(input_, reader)) return false;
  assign_text(return_value_.column.name, name);
  rows_.clear_plan();
  rows_.add_to_plan(plan);
  unfinished_ = TokenType::ReturnValue;
  in_rows_ = false;
  return scanned(rows_.begin(input_, 0, false));
}

bool TokenReader::read_done(TokenType type) {
  if (input_.size() < kDoneSize) return false;
  ByteReader reader = after_type(input_);
  done_.kind = type == TokenType::Done            ? Done::Kind::Statement
               : type == TokenType::DoneProcedure ? Done::Kind::Procedure
                                                  : Done::Kind::InProcedure;
  done_.status = reader.get<std::uint16_t>();
  done_.command = reader.get<std::uint16_t>();
  done_.count = reader.get<std::uint64_t>();
  in_rows_ = false;
  return consume_if_whole(input_, reader);
}

bool TokenReader::read_return_status() {
  ByteReader reader = after_type(input_);
  return_status_ = reader.get<std::int32_t>();
  return consume_if_whole(input_, reader);
}

template <typename Length>
bool TokenReader::read_body() {
  ByteReader reader = after_type(input_);
  const auto size = reader.get<Length>();
  check_size(size);
  body_ = reader.bytes(size);
  return consume_if_whole(input_, reader);
}

bool TokenReader::read_message(TokenType type) {
  if (!read_body<std::uint16_t>()) return false;
  ByteReader reader(body_);
  message_.is_error = type == TokenType::Error;
  message_.number = reader.get<std::int32_t>();
  message_.state = reader.byte();
  message_.severity = reader.byte();
  assign_text(message_.text, reader.counted_text<std::uint16_t>());
  assign_text(message_.server, reader.counted_text<std::uint8_t>());
  assign_text(message_.procedure, reader.counted_text<std::uint8_t>());
  // A server that refuses a login has agreed on no version, and may use the old, short form.
  message_.line =
      reader.remaining() == 2 ? reader.get<std::uint16_t>() : reader.get<std::int32_t>();
  reader.require_whole("a message");
  return true;
}

bool TokenReader::read_env_change() {
  ByteReader reader = after_type(input_);
  body_ = reader.counted_bytes<std::uint16_t>();
  // The length of this one change leaves out its values.
  if (body_.size() == 1 && body_[0] == kPromoteTransaction) {
    const auto size = reader.get<std::uint32_t>();
    check_size(size);
    reader.bytes(std::size_t{size} + 1);
  }
  return consume_if_whole(input_, reader);
}

/// The token has no length of its own. `progress_` counts the bytes of the features seen so far.
bool TokenReader::read_feature_ack() {
  ByteReader reader = after_type(input_);
  reader.bytes(progress_);
  while (reader.byte() != kLastFeature) {
    const auto size = reader.get<std::uint32_t>();
    check_size(progress_ + size);
    reader.bytes(size);
    if (reader.is_short()) return false;
    progress_ = reader.position() - 1;
  }
  body_ = input_.view().subspan(1, progress_);
  progress_ = 0;
  return consume_if_whole(input_, reader);
}

void TokenReader::reset() {
  input_.clear();
  rows_.reset();
  in_rows_ = false;
  unfinished_.reset();
  progress_ = 0;
}

void TokenReader::shrink(std::size_t keep) {
  input_.shrink(keep);
  rows_.shrink();
  if (columns_.capacity() > kColumnsKept || keep == 0) std::vector<Column>().swap(columns_);
  if (message_.text.capacity() > kTextKept) std::string().swap(message_.text);
}

}  // namespace tidepool::tds
