#include "tds/codec/wire_type.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace tidepool::tds {
namespace {

using Layout = CellPlan::Layout;

constexpr std::array kFixedTypes{
    FixedType{Type::Int, WireType::Int, WireType::IntN, 4},
    FixedType{Type::BigInt, WireType::BigInt, WireType::IntN, 8},
    FixedType{Type::SmallInt, WireType::SmallInt, WireType::IntN, 2},
    FixedType{Type::TinyInt, WireType::TinyInt, WireType::IntN, 1},
    FixedType{Type::Bit, WireType::Bit, WireType::BitN, 1},
    FixedType{Type::Float, WireType::Float, WireType::FloatN, 8},
    FixedType{Type::Real, WireType::Real, WireType::FloatN, 4},
    FixedType{Type::Money, WireType::Money, WireType::MoneyN, 8},
    FixedType{Type::SmallMoney, WireType::SmallMoney, WireType::MoneyN, 4},
    FixedType{Type::DateTime, WireType::DateTime, WireType::DateTimeN, 8},
    FixedType{Type::SmallDateTime, WireType::SmallDateTime, WireType::DateTimeN, 4},
    FixedType{Type::Guid, WireType::Guid, WireType::Guid, 16},
};

/// A name of a table has at most a server, a database, a schema and itself.
constexpr std::size_t kMaxNameParts = 4;

/// The names in a column's description, as they lie in the input.
struct Names {
  ByteView column, database, schema, type, assembly;
  std::array<ByteView, kMaxNameParts> table;
  std::size_t table_parts = 0;
};

/// A field of a reader that has come up short is zero, which is no fault of the server's.
void require(bool condition, const ByteReader& reader, WireType code, const char* field) {
  if (condition || reader.is_short()) return;
  protocol_fault(fmt::format("type 0x{:02X} with {} that is not valid", int(code), field));
}

const FixedType* find_plain(WireType code) {
  const auto* found = std::ranges::find(kFixedTypes, code, &FixedType::plain);
  return found == kFixedTypes.end() ? nullptr : found;
}

CellPlan read_nullable_fixed(ByteReader& reader, WireType code, TypeInfo& type) {
  const std::uint8_t size = reader.byte();
  const auto* found = std::ranges::find_if(kFixedTypes, [&](const FixedType& fixed) {
    return fixed.nullable == code && fixed.size == size;
  });
  require(found != kFixedTypes.end(), reader, code, "a size");
  if (reader.is_short()) return {};
  type.type = found->type;
  type.max_bytes = size;
  return {Layout::ExactOrNull, 0, size};
}

CellPlan read_decimal(ByteReader& reader, WireType code, TypeInfo& type) {
  type.type = code == WireType::Decimal ? Type::Decimal : Type::Numeric;
  type.precision = reader.byte();
  type.scale = reader.byte();
  require(type.precision >= 1 && type.precision <= 38 && type.scale <= type.precision, reader, code,
          "a precision or scale");
  return {Layout::Decimal, 0, 17};
}

CellPlan read_date_or_time(ByteReader& reader, WireType code, TypeInfo& type) {
  if (code == WireType::Date) {
    type.type = Type::Date;
    type.max_bytes = 3;
  } else {
    type.scale = reader.byte();
    require(type.scale <= 7, reader, code, "a scale");
    type.type = code == WireType::Time        ? Type::Time
                : code == WireType::DateTime2 ? Type::DateTime2
                                              : Type::DateTimeOffset;
    const std::uint32_t time = type.scale <= 2 ? 3 : type.scale <= 4 ? 4 : 5;
    type.max_bytes = time + (code == WireType::Time ? 0 : code == WireType::DateTime2 ? 3 : 5);
  }
  return {Layout::ExactOrNull, 0, static_cast<std::uint16_t>(type.max_bytes)};
}

Type string_type(WireType code) {
  switch (code) {
    case WireType::Char: return Type::Char;
    case WireType::VarChar: return Type::VarChar;
    case WireType::Text: return Type::Text;
    case WireType::NChar: return Type::NChar;
    case WireType::NVarChar: return Type::NVarChar;
    case WireType::NText: return Type::NText;
    case WireType::Binary: return Type::Binary;
    case WireType::Image: return Type::Image;
    default: return Type::VarBinary;
  }
}

std::uint8_t odd_size_mask(Type type) {
  return type == Type::NChar || type == Type::NVarChar || type == Type::NText ? 1 : 0;
}

void read_collation(ByteReader& reader, TypeInfo& type) {
  if (type.type == Type::Binary || type.type == Type::VarBinary || type.type == Type::Image) return;
  type.collation.bytes = reader.get<decltype(Collation::bytes)>();
}

CellPlan read_string(ByteReader& reader, WireType code, TypeInfo& type) {
  type.type = string_type(code);
  const auto size = reader.get<std::uint16_t>();
  read_collation(reader, type);
  type.max_bytes = size == kMaxTypeMarker ? TypeInfo::kUnlimited : size;
  return {size == kMaxTypeMarker ? Layout::Chunked : Layout::Short, odd_size_mask(type.type), size};
}

void read_type_name(ByteReader& reader, Names& names) {
  names.database = reader.counted_text<std::uint8_t>();
  names.schema = reader.counted_text<std::uint8_t>();
}

CellPlan read_type(ByteReader& reader, TypeInfo& type, Names& names) {
  const auto code = reader.get<WireType>();
  switch (code) {
    case WireType::IntN:
    case WireType::BitN:
    case WireType::FloatN:
    case WireType::MoneyN:
    case WireType::DateTimeN:
    case WireType::Guid: return read_nullable_fixed(reader, code, type);
    case WireType::Decimal:
    case WireType::Numeric: type.max_bytes = reader.byte(); return read_decimal(reader, code, type);
    case WireType::Date:
    case WireType::Time:
    case WireType::DateTime2:
    case WireType::DateTimeOffset: return read_date_or_time(reader, code, type);
    case WireType::Char:
    case WireType::VarChar:
    case WireType::NChar:
    case WireType::NVarChar:
    case WireType::Binary:
    case WireType::VarBinary: return read_string(reader, code, type);
    case WireType::Text:
    case WireType::NText:
    case WireType::Image:
      type.type = string_type(code);
      type.max_bytes = std::min<std::uint32_t>(reader.get<std::uint32_t>(), 0x7FFFFFFF);
      read_collation(reader, type);
      return {Layout::TextPointer, odd_size_mask(type.type), 0};
    case WireType::Variant:
      type.type = Type::Variant;
      type.max_bytes = std::min(reader.get<std::uint32_t>(), kMaxVariant);
      return {Layout::Variant, 0, kMaxVariant};
    case WireType::Xml:
      type.type = Type::Xml;
      type.max_bytes = TypeInfo::kUnlimited;
      if (reader.byte() != 0) {
        read_type_name(reader, names);
        names.type = reader.counted_text<std::uint16_t>();
      }
      return {Layout::Chunked, 1, 0};
    case WireType::Udt: {
      const auto size = reader.get<std::uint16_t>();
      type.type = Type::Udt;
      type.max_bytes = size == kMaxTypeMarker ? TypeInfo::kUnlimited : size;
      read_type_name(reader, names);
      names.type = reader.counted_text<std::uint8_t>();
      names.assembly = reader.counted_text<std::uint16_t>();
      return {Layout::Chunked, 0, 0};
    }
    default: break;
  }
  const FixedType* fixed = find_plain(code);
  require(fixed != nullptr, reader, code, "a code");
  if (fixed == nullptr) return {};
  type.type = fixed->type;
  type.max_bytes = fixed->size;
  return {Layout::Fixed, 0, fixed->size};
}

void read_table_name(ByteReader& reader, Names& names) {
  names.table_parts = reader.byte();
  if (names.table_parts > kMaxNameParts) protocol_fault("a table name of more than four parts");
  for (std::size_t i = 0; i < names.table_parts; ++i) {
    names.table[i] = reader.counted_text<std::uint16_t>();
  }
}

/// For a name that may have 64K characters. Columns are reused from result to result, and room that
/// each kept would add up.
void assign_long_name(std::string& name, ByteView text) {
  assign_text(name, text);
  name.shrink_to_fit();
}

void assign_names(const Names& names, Column& column) {
  assign_text(column.type_name.database, names.database);
  assign_text(column.type_name.schema, names.schema);
  assign_long_name(column.type_name.name, names.type);
  assign_long_name(column.assembly_name, names.assembly);
  assign_text(column.name, names.column);
  column.table.resize(names.table_parts);
  for (std::size_t i = 0; i < names.table_parts; ++i) {
    assign_long_name(column.table[i], names.table[i]);
  }
}

CellPlan read_variant_type(ByteReader& properties, WireType code, TypeInfo& type) {
  switch (code) {
    case WireType::Decimal:
    case WireType::Numeric: type.max_bytes = 17; return read_decimal(properties, code, type);
    case WireType::Date:
    case WireType::Time:
    case WireType::DateTime2:
    case WireType::DateTimeOffset: return read_date_or_time(properties, code, type);
    case WireType::Char:
    case WireType::VarChar:
    case WireType::NChar:
    case WireType::NVarChar:
    case WireType::Binary:
    case WireType::VarBinary:
      type.type = string_type(code);
      read_collation(properties, type);
      type.max_bytes = properties.get<std::uint16_t>();
      return {Layout::Short, odd_size_mask(type.type), kMaxVariant};
    default: break;
  }
  const FixedType* fixed = find_plain(code);
  if (fixed == nullptr) protocol_fault(fmt::format("a sql_variant of type 0x{:02X}", int(code)));
  type.type = fixed->type;
  type.max_bytes = fixed->size;
  return {Layout::Fixed, 0, fixed->size};
}

}  // namespace

const FixedType* fixed_type(Type type) {
  const auto* found = std::ranges::find(kFixedTypes, type, &FixedType::type);
  return found == kFixedTypes.end() ? nullptr : found;
}

CellPlan read_column(ByteReader& reader, Described what, Column& column) {
  column.user_type = reader.get<std::uint32_t>();
  column.flags = reader.get<std::uint16_t>();
  column.type = {};
  Names names;
  const CellPlan plan = read_type(reader, column.type, names);
  if (what == Described::ResultColumn) {
    if (plan.layout == Layout::TextPointer) read_table_name(reader, names);
    names.column = reader.counted_text<std::uint8_t>();
  }
  if (!reader.is_short()) assign_names(names, column);
  return plan;
}

VariantValue open_variant(Cell variant) {
  ByteReader reader(variant.bytes());
  const auto code = reader.get<WireType>();
  ByteReader properties(reader.counted_bytes<std::uint8_t>());
  reader.require_whole("a sql_variant");

  VariantValue value;
  const CellPlan plan = read_variant_type(properties, code, value.type);
  properties.require_whole("a sql_variant");
  const auto size = static_cast<std::uint32_t>(reader.remaining());
  if (!plan.allows(size)) protocol_fault("a sql_variant whose size does not suit its type");
  value.type.max_bytes = std::max(value.type.max_bytes, size);
  value.cell = {variant.data + reader.position(), size};
  return value;
}

}  // namespace tidepool::tds
