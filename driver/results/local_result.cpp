#include "driver/results/local_result.hpp"

#include <stdexcept>
#include <utility>

#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using tds::Type;

/// Latin1_General_100_CI_AS_SC_UTF8.
constexpr tds::Collation kUtf8Collation{{0x09, 0x04, 0xD0, 0x24, 0x00}};

std::uint32_t size_of(Type type, std::uint32_t length) {
  switch (type) {
    case Type::SmallInt: return 2;
    case Type::Int: return 4;
    case Type::VarChar: return length == 0 ? tds::TypeInfo::kUnlimited : length;
    case Type::NVarChar: return length == 0 ? tds::TypeInfo::kUnlimited : 2 * length;
    default: return 8;
  }
}

std::string bytes_at(const void* address, std::size_t size) {
  return {static_cast<const char*>(address), size};
}

std::optional<std::string> encode(const tds::TypeInfo& type, const LocalResult::Value& value) {
  if (std::holds_alternative<std::monostate>(value)) return std::nullopt;
  if (type.type == Type::VarChar) return std::get<std::string>(value);
  if (type.type == Type::Float) return bytes_at(&std::get<double>(value), sizeof(double));
  if (type.type != Type::NVarChar) return bytes_at(&std::get<std::int64_t>(value), type.max_bytes);
  const std::u16string wide = tds::to_utf16(std::get<std::string>(value));
  return bytes_at(wide.data(), 2 * wide.size());
}

}  // namespace

void LocalResult::add_column(std::string name, Type type, std::uint32_t length, bool nullable) {
  tds::Column& column = columns_.emplace_back();
  column.name = std::move(name);
  column.type = {.type = type, .collation = kUtf8Collation, .max_bytes = size_of(type, length)};
  column.flags = nullable ? tds::Column::kNullable : 0;
}

void LocalResult::add_row(const std::vector<Value>& values) {
  if (values.size() != columns_.size())
    throw std::logic_error("A row must have a value for each column");
  for (std::size_t i = 0; i < values.size(); ++i)
    cells_.push_back(encode(columns_[i].type, values[i]));
}

tds::Cell LocalResult::cell(std::size_t row, std::size_t column) const {
  const std::optional<std::string>& bytes = cells_[row * columns_.size() + column];
  if (!bytes) return {};
  return {tds::bytes_of(*bytes).data(), static_cast<std::uint32_t>(bytes->size())};
}

}  // namespace tidepool::driver
