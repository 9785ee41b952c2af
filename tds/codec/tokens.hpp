#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tds/bytes.hpp"
#include "tds/codec/message.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::tds {

/// The name of a UDT, or of an xml column's schema collection.
struct QualifiedName {
  std::string database;
  std::string schema;
  std::string name;
};

struct Column {
  static constexpr std::uint16_t kNullable = 0x0001;
  static constexpr std::uint16_t kCaseSensitive = 0x0002;
  static constexpr std::uint16_t kUpdatableMask = 0x000C;
  static constexpr std::uint16_t kIdentity = 0x0010;
  static constexpr std::uint16_t kComputed = 0x0020;
  static constexpr std::uint16_t kColumnSet = 0x0400;
  static constexpr std::uint16_t kHidden = 0x2000;
  static constexpr std::uint16_t kKey = 0x4000;
  static constexpr std::uint16_t kNullableUnknown = 0x8000;
  static constexpr std::uint32_t kRowVersionUserType = 0x50;

  std::string name;
  TypeInfo type;
  std::uint16_t flags = 0;
  std::uint32_t user_type = 0;
  QualifiedName type_name;
  std::string assembly_name;       ///< UDTs.
  std::vector<std::string> table;  ///< The parts of the base table's name: text, ntext and image.
};

/// One value as the wire has it, less its length prefix. The codec has checked that the size is one
/// that the type allows.
struct Cell {
  static constexpr std::uint32_t kNull = 0xFFFFFFFF;

  const std::uint8_t* data = nullptr;
  std::uint32_t size = kNull;
  /// False for a value that came in chunks with no total before them.
  bool size_was_announced = true;

  bool is_null() const { return size == kNull; }
  ByteView bytes() const { return {data, size}; }
};

struct Done {
  enum class Kind : std::uint8_t { Statement, Procedure, InProcedure };
  static constexpr std::uint16_t kSelectCommand = 0xC1;

  Kind kind = Kind::Statement;
  std::uint16_t status = 0;
  std::uint16_t command = 0;
  std::uint64_t count = 0;

  bool has_more() const { return (status & 0x0001) != 0; }
  bool failed() const { return (status & 0x0102) != 0; }
  bool has_count() const { return (status & 0x0010) != 0; }
  bool acknowledges_attention() const { return (status & 0x0020) != 0; }
};

struct ReturnValue {
  std::uint16_t ordinal = 0;
  bool is_function_result = false;
  Column column;
};

/// The value inside a non-null sql_variant. Throws `Error` if it is malformed.
struct VariantValue {
  TypeInfo type;
  Cell cell;
};
VariantValue open_variant(Cell variant);

}  // namespace tidepool::tds
