#include "tds/codec/request_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tds/codec/wire_type.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kMaxName = 128;
constexpr std::size_t kMaxProcedureName = 523;
constexpr std::size_t kMaxTableColumns = 1024;
constexpr std::uint32_t kMaxLongValue = 0x7FFFFFFF;
constexpr std::uint16_t kProcedureByNumber = 0xFFFF;
constexpr std::uint16_t kDefaultTable = 0xFFFF;
constexpr std::uint16_t kDefaultColumn = 0x0200;

enum class TransactionRequest : std::uint16_t {
  Propagate = 1,
  Begin = 5,
  Commit = 7,
  Rollback = 8
};

/// How a value's length is written.
enum class Prefix : std::uint8_t { Byte, Short, Long, Chunked };

Prefix prefix_of(const TypeInfo& type) {
  switch (type.type) {
    case Type::Char:
    case Type::VarChar:
    case Type::NChar:
    case Type::NVarChar:
    case Type::Binary:
    case Type::VarBinary: return type.max_bytes > kMaxShortValue ? Prefix::Chunked : Prefix::Short;
    case Type::Text:
    case Type::NText:
    case Type::Image:
    case Type::Variant: return Prefix::Long;
    case Type::Xml:
    case Type::Udt: return Prefix::Chunked;
    default: return Prefix::Byte;
  }
}

void check_limit(std::size_t size, std::size_t limit, const char* what, const char* unit) {
  if (size <= limit) return;
  throw Error(Fault::BadOption,
              fmt::format("{} has {} {}; the protocol allows {}.", what, size, unit, limit));
}

/// Only the varying types have a `max` form.
void put_string_type(RequestWriter& writer, const TypeInfo& type, WireType fixed,
                     WireType varying) {
  const bool is_max = prefix_of(type) == Prefix::Chunked;
  const std::uint32_t least = varying == WireType::NVarChar ? 2 : 1;
  writer.put(is_max ? varying : fixed);
  writer.put(is_max ? kMaxTypeMarker : static_cast<std::uint16_t>(std::max(type.max_bytes, least)));
  if (varying != WireType::VarBinary) writer.put(type.collation.bytes);
}

void put_text_type(RequestWriter& writer, const TypeInfo& type, WireType code) {
  writer.put(code);
  writer.put(code == WireType::NText ? kMaxLongValue - 1 : kMaxLongValue);
  if (code != WireType::Image) writer.put(type.collation.bytes);
}

void put_decimal_type(RequestWriter& writer, const TypeInfo& type, WireType code) {
  writer.put(code);
  writer.put(static_cast<std::uint8_t>(type.max_bytes - 1 < 17 ? type.max_bytes : 17));
  writer.put(type.precision);
  writer.put(type.scale);
}

void put_time_type(RequestWriter& writer, const TypeInfo& type, WireType code) {
  writer.put(code);
  writer.put(type.scale);
}

void put_string_parameter(RequestWriter& writer, TypeInfo type, std::optional<ByteView> value) {
  type.max_bytes = value && value->size() > kMaxShortValue ? TypeInfo::kUnlimited : kMaxShortValue;
  writer.put_type(type);
  value ? writer.put_value(type, *value) : writer.put_null(type);
}

void put_transaction_end(RequestWriter& writer, TransactionRequest request, bool begin_next) {
  writer.put(request);
  writer.put<std::uint8_t>(0);  // No name.
  writer.put<std::uint8_t>(begin_next ? 1 : 0);
  if (!begin_next) return;
  writer.put(Isolation::Unchanged);
  writer.put<std::uint8_t>(0);
}

}  // namespace

void RequestWriter::put_bytes(ByteView bytes) {
  buffer_.append(bytes);
}

void RequestWriter::put_text(std::u16string_view text) {
  put_bytes(bytes_of(text));
}

void RequestWriter::put_name(std::u16string_view name) {
  check_limit(name.size(), kMaxName, "A name", "characters");
  put(static_cast<std::uint8_t>(name.size()));
  put_text(name);
}

void RequestWriter::put_headers(std::uint64_t transaction) {
  constexpr std::uint32_t kHeaderSize = 18;
  constexpr std::uint16_t kTransactionHeader = 2;
  constexpr std::uint32_t kOutstandingRequests = 1;
  put<std::uint32_t>(sizeof kHeaderSize + kHeaderSize);
  put(kHeaderSize);
  put(kTransactionHeader);
  put(transaction);
  put(kOutstandingRequests);
}

void RequestWriter::begin_call(SystemProcedure procedure) {
  put(kProcedureByNumber);
  put(procedure);
  put<std::uint16_t>(0);  // No options.
}

void RequestWriter::begin_call(std::u16string_view procedure) {
  check_limit(procedure.size(), kMaxProcedureName, "A procedure's name", "characters");
  put(static_cast<std::uint16_t>(procedure.size()));
  put_text(procedure);
  put<std::uint16_t>(0);
}

void RequestWriter::put_parameter_head(std::u16string_view name, ParameterUse use) {
  put_name(name);
  put(use);
}

void RequestWriter::put_type(const TypeInfo& type) {
  switch (type.type) {
    case Type::Decimal: return put_decimal_type(*this, type, WireType::Decimal);
    case Type::Numeric: return put_decimal_type(*this, type, WireType::Numeric);
    case Type::Date: return put(WireType::Date);
    case Type::Time: return put_time_type(*this, type, WireType::Time);
    case Type::DateTime2: return put_time_type(*this, type, WireType::DateTime2);
    case Type::DateTimeOffset: return put_time_type(*this, type, WireType::DateTimeOffset);
    case Type::Char: return put_string_type(*this, type, WireType::Char, WireType::VarChar);
    case Type::VarChar: return put_string_type(*this, type, WireType::VarChar, WireType::VarChar);
    case Type::NChar: return put_string_type(*this, type, WireType::NChar, WireType::NVarChar);
    case Type::NVarChar:
      return put_string_type(*this, type, WireType::NVarChar, WireType::NVarChar);
    case Type::Binary: return put_string_type(*this, type, WireType::Binary, WireType::VarBinary);
    // The server converts varbinary(max) to a UDT, and then needs no name for the type.
    case Type::Udt:
    case Type::VarBinary:
      return put_string_type(*this, type, WireType::VarBinary, WireType::VarBinary);
    case Type::Text: return put_text_type(*this, type, WireType::Text);
    case Type::NText: return put_text_type(*this, type, WireType::NText);
    case Type::Image: return put_text_type(*this, type, WireType::Image);
    case Type::Xml: put(WireType::Xml); return put<std::uint8_t>(0);  // No schema.
    case Type::Variant: put(WireType::Variant); return put<std::uint32_t>(8009);
    default: break;
  }
  const FixedType& fixed = *fixed_type(type.type);
  put(fixed.nullable);
  put(fixed.size);
}

void RequestWriter::put_value(const TypeInfo& type, ByteView value) {
  switch (prefix_of(type)) {
    case Prefix::Byte:
      check_limit(value.size(), 17, "A value", "bytes");
      put(static_cast<std::uint8_t>(value.size()));
      return put_bytes(value);
    case Prefix::Short:
      check_limit(value.size(), kMaxShortValue, "A value", "bytes");
      put(static_cast<std::uint16_t>(value.size()));
      return put_bytes(value);
    case Prefix::Long:
      check_limit(value.size(), kMaxLongValue, "A value", "bytes");
      put(static_cast<std::uint32_t>(value.size()));
      return put_bytes(value);
    case Prefix::Chunked:
      begin_long_value(value.size());
      put_long_value_piece(value);
      return end_long_value();
  }
}

void RequestWriter::put_null(const TypeInfo& type) {
  switch (prefix_of(type)) {
    case Prefix::Byte: return put<std::uint8_t>(0);
    case Prefix::Short: return put(kShortNull);
    case Prefix::Long: return put<std::uint32_t>(type.type == Type::Variant ? 0 : 0xFFFFFFFF);
    case Prefix::Chunked: return put(kChunkedNull);
  }
}

void RequestWriter::begin_long_value(std::optional<std::uint64_t> size) {
  put(size.value_or(kChunkedUnknownSize));
}

void RequestWriter::put_long_value_piece(ByteView piece) {
  // A chunk of no bytes would end the value.
  if (piece.empty()) return;
  check_limit(piece.size(), kMaxLongValue, "A value", "bytes");
  put(static_cast<std::uint32_t>(piece.size()));
  put_bytes(piece);
}

void RequestWriter::end_long_value() {
  put<std::uint32_t>(0);
}

void RequestWriter::put_int_parameter(std::u16string_view name, std::optional<std::int32_t> value,
                                      ParameterUse use) {
  put_parameter_head(name, use);
  put(WireType::IntN);
  put<std::uint8_t>(4);
  put<std::uint8_t>(value ? 4 : 0);
  if (value) put(*value);
}

void RequestWriter::put_text_parameter(std::u16string_view name,
                                       std::optional<std::u16string_view> value,
                                       const Collation& collation, ParameterUse use) {
  put_parameter_head(name, use);
  put_string_parameter(*this, {.type = Type::NVarChar, .collation = collation},
                       value ? std::optional(bytes_of(*value)) : std::nullopt);
}

void RequestWriter::put_binary_parameter(std::u16string_view name, std::optional<ByteView> value,
                                         ParameterUse use) {
  put_parameter_head(name, use);
  put_string_parameter(*this, {.type = Type::VarBinary}, value);
}

void RequestWriter::begin_table(std::u16string_view schema, std::u16string_view name,
                                std::span<const TableColumn> columns) {
  check_limit(columns.size(), kMaxTableColumns, "A table-valued parameter", "columns");
  put(WireType::Table);
  put_name({});  // The database must be left out.
  put_name(schema);
  put_name(name);
  put(columns.empty() ? kDefaultTable : static_cast<std::uint16_t>(columns.size()));
  for (const TableColumn& column : columns) {
    put<std::uint32_t>(0);  // No user type.
    put<std::uint16_t>(column.is_default ? Column::kNullable | kDefaultColumn : Column::kNullable);
    put_type(column.type);
    put_name({});
  }
  put<std::uint8_t>(0);  // The end of the optional metadata.
}

void RequestWriter::put_begin_transaction(Isolation isolation) {
  put(TransactionRequest::Begin);
  put(isolation);
  put_name({});
}

void RequestWriter::put_commit(bool begin_next) {
  put_transaction_end(*this, TransactionRequest::Commit, begin_next);
}

void RequestWriter::put_rollback(bool begin_next) {
  put_transaction_end(*this, TransactionRequest::Rollback, begin_next);
}

void RequestWriter::put_propagate(ByteView cookie) {
  check_limit(cookie.size(), 0xFFFF, "A transaction's cookie", "bytes");
  put(TransactionRequest::Propagate);
  put(static_cast<std::uint16_t>(cookie.size()));
  put_bytes(cookie);
}

}  // namespace tidepool::tds
