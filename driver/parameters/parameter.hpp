#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "driver/handles/descriptor.hpp"
#include "driver/parameters/convert/conversion.hpp"

namespace tidepool::driver::parameters {

/// The bytes before the terminator of narrow text, wide text or bytes.
std::size_t terminated_size(const std::uint8_t* data, SQLSMALLINT c_type);

constexpr bool is_at_execution(SQLLEN length) {
  return length == SQL_DATA_AT_EXEC || length <= SQL_LEN_DATA_AT_EXEC_OFFSET;
}

/// Finds each row's value of a parameter, whether it is bound by row or by column.
class Buffers {
 public:
  Buffers() = default;
  /// `value_size` is 0 for text and bytes.
  Buffers(const DescriptorRecord& record, const DescriptorHeader& header, std::size_t value_size);

  std::uint8_t* data(std::size_t row) const {
    return reinterpret_cast<std::uint8_t*>(data_.at(row));
  }
  SQLLEN* length(std::size_t row) const { return reinterpret_cast<SQLLEN*>(length_.at(row)); }
  SQLLEN* indicator(std::size_t row) const { return reinterpret_cast<SQLLEN*>(indicator_.at(row)); }

  /// The value's length, or what stands for one, such as `SQL_NULL_DATA`.
  SQLLEN length_or_indicator(std::size_t row) const {
    if (indicator_.first != length_.first && indicator_.first != 0) {
      const auto mark = tds::load<SQLLEN>(indicator(row));
      if (mark == SQL_NULL_DATA || mark == SQL_DEFAULT_PARAM) return mark;
    }
    return length_.first != 0 ? tds::load<SQLLEN>(length(row)) : SQL_NTS;
  }

 private:
  /// Numbers, not pointers: with a binding offset, what is bound need be no address.
  struct Series {
    std::uintptr_t first = 0;
    std::size_t stride = 0;

    std::uintptr_t at(std::size_t row) const { return first + row * stride; }
  };

  Series data_;
  Series length_;
  Series indicator_;
};

/// Bytes that are encoded once and written for each row.
class Encoded {
 public:
  Encoded() : bytes_(kShort) {}
  explicit Encoded(tds::ByteView bytes);

  std::size_t size() const { return size_; }
  void write(tds::RequestWriter& out) const {
    if (size_ > kShort) return out.put_bytes({bytes_.data(), size_});
    std::memcpy(out.reserve(kShort), bytes_.data(), kShort);
    out.advance(size_);
  }

 private:
  /// A copy of a constant size is one instruction.
  static constexpr std::size_t kShort = 16;

  tds::Bytes bytes_;
  std::size_t size_ = 0;
};

/// An argument of a call, or a column of a table-valued one.
struct Parameter {
  enum class Kind : std::uint8_t { Value, Table, Literal, DefaultColumn };

  Kind kind = Kind::Value;
  SQLUSMALLINT number = 0;

  bool is_input = true;
  bool is_output = false;
  bool may_be_default = false;
  Conversion conversion;
  Buffers buffers;

  /// The name, the use and the type; of a literal, the value too. A column has none.
  Encoded head;
  /// Stands for `head` before a value that goes in pieces, and before `SQL_DEFAULT_PARAM`.
  std::vector<std::uint8_t> streaming_head;
  std::vector<std::uint8_t> default_head;
  /// Where `head` has a size that must follow the value's; 0 if it has none.
  std::size_t size_field = 0;

  std::vector<Parameter> columns;
  /// How many rows the columns' buffers hold; 0 if the application has not said.
  std::size_t row_capacity = 0;

  /// Whether the columns' buffers can have so many rows.
  bool holds(SQLLEN rows) const {
    return rows >= 0 && (row_capacity == 0 || static_cast<std::size_t>(rows) <= row_capacity);
  }

  /// The bytes of a value whose length is not a mark such as `SQL_NULL_DATA`.
  tds::ByteView value(const std::uint8_t* data, SQLLEN length) const {
    if (data != nullptr) {
      if (conversion.c_size != 0) return {data, conversion.c_size};
      if (length >= 0) return {data, static_cast<std::size_t>(length)};
    }
    return unusual_value(data, length);
  }

  Fit write(tds::ByteView bytes, tds::RequestWriter& out) const {
    if (size_field != 0) return write_with_size(bytes, out);
    head.write(out);
    return conversion.write(conversion, bytes, out);
  }
  void write_null(tds::RequestWriter& out) const;
  void write_default(tds::RequestWriter& out) const;

 private:
  tds::ByteView unusual_value(const std::uint8_t* data, SQLLEN length) const;
  Fit write_with_size(tds::ByteView bytes, tds::RequestWriter& out) const;
  void set_size(std::size_t start, bool is_null, tds::RequestWriter& out) const;
};

}  // namespace tidepool::driver::parameters
