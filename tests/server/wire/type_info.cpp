#include "server/wire/type_info.hpp"

#include <fmt/core.h>

namespace tidepool::test::server {
namespace {

struct Known {
  const char* name;
  std::uint8_t id;
  Family family;
  Framing framing;
  std::uint32_t length;       ///< 0 where the declaration decides.
  std::uint8_t fixed_id = 0;  ///< The form that cannot be null.
};

constexpr std::uint8_t kXml = 0xF1;
constexpr std::uint8_t kClr = 0xF0;

constexpr Known kKnown[] = {
    {"int", 0x26, Family::Integer, Framing::Byte, 4, 0x38},
    {"tinyint", 0x26, Family::Integer, Framing::Byte, 1, 0x30},
    {"smallint", 0x26, Family::Integer, Framing::Byte, 2, 0x34},
    {"bigint", 0x26, Family::Integer, Framing::Byte, 8, 0x7F},
    {"nvarchar", 0xE7, Family::WideChar, Framing::Short, 0},
    {"varchar", 0xA7, Family::Char, Framing::Short, 0},
    {"bit", 0x68, Family::Bit, Framing::Byte, 1, 0x32},
    {"float", 0x6D, Family::Float, Framing::Byte, 8, 0x3E},
    {"real", 0x6D, Family::Float, Framing::Byte, 4, 0x3B},
    {"money", 0x6E, Family::Money, Framing::Byte, 8, 0x3C},
    {"smallmoney", 0x6E, Family::Money, Framing::Byte, 4, 0x7A},
    {"datetime", 0x6F, Family::DateTime, Framing::Byte, 8, 0x3D},
    {"smalldatetime", 0x6F, Family::DateTime, Framing::Byte, 4, 0x3A},
    {"decimal", 0x6A, Family::Decimal, Framing::Byte, 0},
    {"numeric", 0x6C, Family::Decimal, Framing::Byte, 0},
    {"uniqueidentifier", 0x24, Family::Guid, Framing::Byte, 16},
    {"date", 0x28, Family::Date, Framing::Byte, 0},
    {"time", 0x29, Family::Time, Framing::Byte, 0},
    {"datetime2", 0x2A, Family::DateTime2, Framing::Byte, 0},
    {"datetimeoffset", 0x2B, Family::DateTimeOffset, Framing::Byte, 0},
    {"char", 0xAF, Family::Char, Framing::Short, 0},
    {"nchar", 0xEF, Family::WideChar, Framing::Short, 0},
    {"varbinary", 0xA5, Family::Binary, Framing::Short, 0},
    {"binary", 0xAD, Family::Binary, Framing::Short, 0},
    {"text", 0x23, Family::Char, Framing::Long, 0},
    {"ntext", 0x63, Family::WideChar, Framing::Long, 0},
    {"image", 0x22, Family::Binary, Framing::Long, 0},
    {"sql_variant", 0x62, Family::Variant, Framing::Long, 0},
    {"xml", kXml, Family::WideChar, Framing::Chunks, 0},
    {"udt", kClr, Family::Binary, Framing::Chunks, 0},
    {"table", 0xF3, Family::Table, Framing::Fixed, 0},
    {"null", 0x1F, Family::Null, Framing::Fixed, 0},
};

const Known& known(std::uint8_t id, std::uint32_t length, bool any_length = false) {
  for (const Known& entry : kKnown) {
    if (entry.fixed_id == id && id != 0) return entry;
    if (entry.id == id && (any_length || entry.length == 0 || entry.length == length)) return entry;
  }
  throw Violation(fmt::format("no data type has id {:#04x} and length {}", id, length));
}

const Known& known(const Type& type) {
  return known(type.id, type.length);
}

bool has_time_scale(Family family) {
  return family == Family::Time || family == Family::DateTime2 || family == Family::DateTimeOffset;
}

bool has_collation(const Type& type) {
  return (type.family() == Family::Char || type.family() == Family::WideChar) && type.id != kXml;
}

std::uint32_t temporal_length(Family family, int scale) {
  const std::uint32_t time = scale <= 2 ? 3 : scale <= 4 ? 4 : 5;
  if (family == Family::Date) return 3;
  return time + (family == Family::Time ? 0 : family == Family::DateTime2 ? 3 : 5);
}

std::string resolve_synonym(const std::string& declaration) {
  if (declaration == "integer") return "int";
  if (declaration == "sysname") return "nvarchar(128)";
  if (declaration == "double precision") return "float";
  if (declaration == "timestamp" || declaration == "rowversion") return "binary(8)";
  if (declaration.starts_with("float(")) {
    return leading_integer(&declaration[6]) <= 24 ? "real" : "float";
  }
  return declaration;
}

void size_decimal(Type& type, int precision, int scale) {
  if (precision < 1 || precision > 38 || scale > precision) {
    throw SqlError(2750, fmt::format("Specified column precision {} or scale {} is invalid; the "
                                     "maximum precision is 38.",
                                     precision, scale));
  }
  type.precision = static_cast<std::uint8_t>(precision);
  type.scale = static_cast<std::uint8_t>(scale);
  type.length = precision <= 9 ? 5 : precision <= 19 ? 9 : precision <= 28 ? 13 : 17;
}

void size_string(Type& type, const Known& entry, int size) {
  const int unit = entry.family == Family::WideChar ? 2 : 1;
  if (size < 1) throw SqlError(1001, "Line 1: Length or precision specification 0 is invalid.", 15);
  if (size > 8000 / unit) {
    throw SqlError(2717, fmt::format("The size ({}) given to the type '{}' exceeds the maximum "
                                     "allowed ({}).",
                                     size, entry.name, 8000 / unit));
  }
  type.length = size * unit;
}

void read_names(Reader& in, Type& type, std::size_t last_count_size) {
  type.database = in.text(1);
  type.schema = in.text(1);
  type.name = in.text(last_count_size);
}

void put_names(Bytes& out, const Type& type, std::size_t last_count_size) {
  put_text(out, type.database, 1);
  put_text(out, type.schema, 1);
  put_text(out, type.name, last_count_size);
}

std::size_t length_size(Framing form) {
  return form == Framing::Byte ? 1 : form == Framing::Short ? 2 : 4;
}

void put_null(Bytes& out, const Type& type) {
  switch (framing(type)) {
    case Framing::Fixed: return;
    case Framing::Byte: return put(out, 0, 1);
    case Framing::Short: return put(out, 0xFFFF, 2);
    case Framing::Long: return put(out, 0, is_legacy_lob(type) ? 1 : 4);
    case Framing::Chunks: return put(out, ~0ULL, 8);
  }
}

}  // namespace

Type::Type(std::string_view declaration) {
  const std::string text = resolve_synonym(lower(trim(declaration)));
  const std::size_t open = text.find('(');
  const std::size_t comma = text.find(',');
  const std::string_view base = trim(std::string_view(text).substr(0, open));
  const auto size_or = [&](int fallback) {
    return open == std::string::npos ? fallback : leading_integer(&text[open + 1]);
  };
  const Known* entry = std::begin(kKnown);
  while (entry != std::end(kKnown) && entry->name != base) ++entry;
  if (entry == std::end(kKnown)) {
    throw SqlError(2715, fmt::format("Cannot find data type {}.", declaration));
  }
  id = entry->id;
  length = entry->length;
  if (entry->family == Family::Decimal) {
    size_decimal(*this, size_or(18),
                 comma == std::string::npos ? 0 : leading_integer(&text[comma + 1]));
  } else if (has_time_scale(entry->family) || entry->family == Family::Date) {
    if (size_or(7) > 7) throw SqlError(1002, "Line 1: Specified scale is invalid.", 15);
    scale = static_cast<std::uint8_t>(entry->family == Family::Date ? 0 : size_or(7));
    length = temporal_length(entry->family, scale);
  } else if (entry->framing == Framing::Chunks || text.find("max") != std::string::npos) {
    length = kMax;
  } else if (entry->framing == Framing::Short) {
    size_string(*this, *entry, size_or(30));
  } else if (entry->framing == Framing::Long) {
    length = entry->family == Family::Variant    ? 8009
             : entry->family == Family::WideChar ? 0x7FFFFFFE
                                                 : 0x7FFFFFFF;
  }
  if (has_collation(*this)) collation = kLatin1Collation;
}

Type Type::from_wire(std::string_view type_info) {
  Reader in(type_info);
  return read_type(in, Direction::Reply);
}

Type Type::fixed() const {
  Type type = *this;
  if (known(type).fixed_id != 0) type.id = known(type).fixed_id;
  return type;
}

Type Type::collated(Bytes other_collation) const {
  Type type = *this;
  if (has_collation(type)) type.collation = std::move(other_collation);
  return type;
}

Family Type::family() const {
  return known(*this).family;
}

bool Type::chunked() const {
  return framing(*this) == Framing::Chunks;
}

std::string Type::sql() const {
  const Known& entry = known(*this);
  if (entry.family == Family::Table || id == kClr) {
    return schema.empty() ? name : schema + "." + name;
  }
  if (entry.family == Family::Decimal) {
    return fmt::format("{}({},{})", entry.name, precision, scale);
  }
  if (has_time_scale(entry.family)) return fmt::format("{}({})", entry.name, scale);
  if (entry.framing != Framing::Short) return entry.name;
  if (length == kMax) return fmt::format("{}(max)", entry.name);
  return fmt::format("{}({})", entry.name, entry.family == Family::WideChar ? length / 2 : length);
}

Framing framing(const Type& type) {
  const Known& entry = known(type);
  if (entry.fixed_id == type.id) return Framing::Fixed;
  if (entry.framing == Framing::Short && type.length == Type::kMax) return Framing::Chunks;
  return entry.framing;
}

bool is_legacy_lob(const Type& type) {
  return framing(type) == Framing::Long && type.family() != Family::Variant;
}

std::string base_name(const Type& type) {
  return known(type).name;
}

Type read_type(Reader& in, Direction direction) {
  Type type;
  type.id = in.u8();
  const Known& entry = known(type.id, 0, true);
  type.length = entry.length;
  if (entry.fixed_id == type.id || entry.family == Family::Null) return type;
  if (entry.family == Family::Table) {
    read_names(in, type, 1);
  } else if (type.id == kXml) {
    type.length = Type::kMax;
    if (in.u8() != 0) read_names(in, type, 2);
  } else if (type.id == kClr) {
    type.length = direction == Direction::Reply ? in.u16() : Type::kMax;
    read_names(in, type, 1);
    if (direction == Direction::Reply) in.text(2);
  } else if (has_time_scale(entry.family) || entry.family == Family::Date) {
    if (entry.family != Family::Date) type.scale = in.u8();
    if (type.scale > 7) throw Violation("a time has a scale above 7");
    type.length = temporal_length(entry.family, type.scale);
  } else {
    type.length = static_cast<std::uint32_t>(in.number(length_size(entry.framing)));
    if (has_collation(type)) type.collation = in.bytes(5);
    if (entry.family == Family::Decimal) {
      type.precision = in.u8();
      type.scale = in.u8();
    }
  }
  return type;
}

void put_type(Bytes& out, const Type& type) {
  const Known& entry = known(type);
  put(out, type.id, 1);
  if (framing(type) == Framing::Fixed || entry.family == Family::Date) return;
  if (has_time_scale(entry.family)) return put(out, type.scale, 1);
  if (type.id == kXml) {
    put(out, type.name.empty() ? 0 : 1, 1);
    if (!type.name.empty()) put_names(out, type, 2);
  } else if (type.id == kClr) {
    put(out, type.length, 2);
    put_names(out, type, 1);
    put_text(out, type.name + ", Tests", 2);
  } else {
    put(out, type.length, length_size(entry.framing));
    out += type.collation;
    if (entry.family == Family::Decimal) put(out, type.precision | type.scale << 8, 2);
  }
}

void put_cell(Bytes& out, const Type& type, const Cell& cell) {
  if (cell.form == Cell::Form::Null) return put_null(out, type);
  const Bytes value = cell.form == Cell::Form::Text ? type.encode(cell.data) : cell.data;
  const Framing form = cell.form == Cell::Form::Wire ? Framing::Fixed : framing(type);
  if (form == Framing::Fixed) {
    out += value;
  } else if (form == Framing::Chunks) {
    out += Cell::chunks(value, 8000).data;
  } else {
    if (is_legacy_lob(type)) {
      put_counted(out, "dummy textptr...", 1);
      out += "dummyTS.";
    }
    put_counted(out, value, length_size(form));
  }
}

Cell Cell::variant(const Type& type, std::string_view text) {
  Bytes properties = type.collation;
  if (framing(type) == Framing::Short) put(properties, type.length, 2);
  if (type.family() == Family::Decimal) put(properties, type.precision | type.scale << 8, 2);
  if (has_time_scale(type.family())) put(properties, type.scale, 1);
  Bytes value;
  put(value, type.fixed().id, 1);
  put_counted(value, properties, 1);
  return bytes(value + type.encode(text));
}

Type unwrap_variant(std::string_view& value) {
  Reader in(value);
  Type type;
  type.id = in.u8();
  const Bytes property_bytes = in.counted(1);
  value.remove_prefix(2 + property_bytes.size());
  type.length = static_cast<std::uint32_t>(value.size());
  Reader properties(property_bytes);
  if (has_collation(type)) type.collation = properties.bytes(5);
  if (framing(type) == Framing::Short) type.length = properties.u16();
  if (type.family() == Family::Decimal) type.precision = properties.u8();
  if (!properties.at_end()) type.scale = properties.u8();
  return type;
}

}  // namespace tidepool::test::server
