#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "tds/byte_buffer.hpp"
#include "tds/bytes.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::tds {

enum class RequestKind : std::uint8_t { Batch = 0x01, Rpc = 0x03, Transaction = 0x0E };

/// Procedures that an RPC can name by number.
enum class SystemProcedure : std::uint16_t {
  ExecuteSql = 10,
  Prepare = 11,
  Execute = 12,
  PrepareAndExecute = 13,
  Unprepare = 15,
};

enum class ParameterUse : std::uint8_t { Input = 0x00, Output = 0x01, Default = 0x02 };

enum class Isolation : std::uint8_t {
  Unchanged,
  ReadUncommitted,
  ReadCommitted,
  RepeatableRead,
  Serializable,
  Snapshot,
};

/// Encodes the payload of one request into a growing buffer. It does no I/O: the channel cuts the
/// buffer into packets.
class RequestWriter {
 public:
  /// Room for `size` more bytes, valid until the next write. `advance` keeps what was used of it.
  std::uint8_t* reserve(std::size_t size) { return buffer_.reserve(size); }
  void advance(std::size_t size) { buffer_.advance(size); }
  template <typename T>
  void put(T value) {
    store(reserve(sizeof value), value);
    advance(sizeof value);
  }
  void put_bytes(ByteView bytes);
  void put_text(std::u16string_view text);
  /// Text after a byte that gives its length.
  void put_name(std::u16string_view name);

  /// What is written and not yet sent. `truncate` takes back what was written after a `size()`.
  ByteView bytes() const { return buffer_.view(); }
  std::size_t size() const { return buffer_.size(); }
  void truncate(std::size_t size) { buffer_.truncate(size); }

  /// What every request starts with; `Channel::begin_request` writes it.
  void put_headers(std::uint64_t transaction);

  void begin_call(SystemProcedure procedure);
  void begin_call(std::u16string_view procedure);
  /// Stands between two calls of one request.
  void separate_calls() { put<std::uint8_t>(0xFF); }

  /// A parameter is its head, its type, and then a value, a null or a long value in pieces.
  void put_parameter_head(std::u16string_view name, ParameterUse use);
  void put_type(const TypeInfo& type);
  void put_value(const TypeInfo& type, ByteView value);
  void put_null(const TypeInfo& type);
  void begin_long_value(std::optional<std::uint64_t> size);
  void put_long_value_piece(ByteView piece);
  void end_long_value();

  /// Whole parameters of the driver's own calls. No value is NULL; long ones become `max` types.
  void put_int_parameter(std::u16string_view name, std::optional<std::int32_t> value,
                         ParameterUse use = ParameterUse::Input);
  void put_text_parameter(std::u16string_view name, std::optional<std::u16string_view> value,
                          const Collation& collation, ParameterUse use = ParameterUse::Input);
  void put_binary_parameter(std::u16string_view name, std::optional<ByteView> value,
                            ParameterUse use = ParameterUse::Input);

  /// A table-valued parameter follows its head. No columns sends the default, an empty table.
  struct TableColumn {
    TypeInfo type;
    bool is_default = false;
  };
  void begin_table(std::u16string_view schema, std::u16string_view name,
                   std::span<const TableColumn> columns);
  void begin_table_row() { put<std::uint8_t>(0x01); }
  void end_table() { put<std::uint8_t>(0x00); }

  void put_begin_transaction(Isolation isolation);
  void put_commit(bool begin_next = false);
  void put_rollback(bool begin_next = false);
  /// Joins the distributed transaction of `cookie`; an empty one leaves it.
  void put_propagate(ByteView cookie);

 private:
  friend class Channel;

  ByteBuffer buffer_;
};

}  // namespace tidepool::tds
