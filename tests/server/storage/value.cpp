#include "server/storage/value.hpp"

#include <fmt/core.h>

#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

Bytes to_binary(const Value& value, Overflow overflow) {
  if (is_string(value.type) && overflow == Overflow::Refuse) {
    throw SqlError(257,
                   "Implicit conversion from data type varchar to varbinary is not allowed. "
                   "Use the CONVERT function to run this query.");
  }
  if (value.type.family() != Family::Integer) return value.value;
  return {value.value.rbegin(), value.value.rend()};
}

Bytes from_binary(const Value& value, const Type& type) {
  if (type.family() == Family::Integer) {
    Bytes reversed(value.value.rbegin(), value.value.rend());
    reversed.resize(type.length);
    return reversed;
  }
  if (is_string(type) || (type.family() == Family::Guid && value.value.size() == 16)) {
    return value.value;
  }
  throw SqlError(
      206, fmt::format("Operand type clash: varbinary is incompatible with {}", base_name(type)));
}

void fit(Bytes& bytes, const Type& type, Overflow overflow) {
  if (framing(type) != Framing::Short) return;
  const Bytes padded = type.encode("");
  if (bytes.size() < padded.size()) bytes += padded.substr(bytes.size());
  if (bytes.size() <= type.length) return;
  const bool only_blanks = bytes.find_first_not_of(" \0", type.length, 2) == Bytes::npos;
  if (overflow == Overflow::Refuse && !only_blanks) {
    throw SqlError(8152, "String or binary data would be truncated.");
  }
  bytes.resize(type.length);
}

}  // namespace

Value null_value(const Type& type) {
  Value value;
  value.type = type;
  value.null = true;
  return value;
}

Value bytes_value(const Type& type, Bytes bytes) {
  Value value;
  value.type = type;
  value.size = bytes.size();
  value.value = std::move(bytes);
  return value;
}

Value text_value(const Type& type, std::string_view text) {
  return bytes_value(type, type.encode(text));
}

Value integer_value(std::int64_t number, const Type& type) {
  Bytes bytes;
  put(bytes, number, type.length);
  return bytes_value(type, bytes);
}

Value name_value(std::string_view text) {
  return text_value("sysname", text);
}

std::int64_t to_integer(const Value& value) {
  return value.null ? 0 : signed_little_endian(convert(value, "bigint").value);
}

Cell to_cell(const Value& value) {
  return value.null ? Cell(nullptr) : Cell::bytes(value.value);
}

bool is_string(const Type& type) {
  return type.family() == Family::Char || type.family() == Family::WideChar;
}

Value convert(const Value& value, const Type& type, Overflow overflow) {
  if (value.null) return null_value(type);
  if (value.type == type || !value.sha256.empty()) return value;
  const Family from = value.type.family();
  Bytes bytes;
  if (type.family() == Family::Variant) {
    const Type held = !value.type.chunked()    ? value.type
                      : from == Family::Binary ? Type("varbinary(8000)")
                                               : Type("nvarchar(4000)");
    bytes = Cell::variant(held, value.text()).data;
  } else if (type.family() == Family::Binary) {
    bytes = to_binary(value, overflow);
  } else if (from == Family::Binary) {
    bytes = from_binary(value, type);
  } else {
    bytes = type.encode(value.text());
  }
  fit(bytes, type, overflow);
  return bytes_value(type, std::move(bytes));
}

void Relation::add(const std::vector<Cell>& cells) {
  std::vector<Value>& row = rows.emplace_back();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const bool null = i >= cells.size() || cells[i].form == Cell::Form::Null;
    row.push_back(null ? null_value(columns[i].type) : text_value(columns[i].type, cells[i].data));
  }
}

std::vector<Column> columns_of(std::string_view list) {
  std::vector<Column> columns;
  while (!list.empty()) {
    const std::string_view entry = list.substr(0, list.find(';'));
    list.remove_prefix(std::min(list.size(), entry.size() + 1));
    const std::size_t space = entry.find(' ');
    columns.push_back({std::string(entry.substr(0, space)), entry.substr(space + 1)});
  }
  return columns;
}

}  // namespace tidepool::test::server
