#pragma once

#include <optional>

#include "server/script/reply.hpp"

namespace tidepool::test::server {

/// A typed value in its wire form, which loses nothing. A variable is one with a name.
using Value = Parameter;

Value null_value(const Type& type = {});
Value bytes_value(const Type& type, Bytes bytes);
Value text_value(const Type& type, std::string_view text);
Value integer_value(std::int64_t number, const Type& type = {});
/// A sysname.
Value name_value(std::string_view text);
/// 0 for NULL.
std::int64_t to_integer(const Value& value);
Cell to_cell(const Value& value);

bool is_string(const Type& type);

/// What becomes of a string that is too long for its new type: a CAST cuts it, a column refuses it.
enum class Overflow { Cut, Refuse };
Value convert(const Value& value, const Type& type, Overflow overflow = Overflow::Cut);

struct Relation {
  std::vector<Column> columns;
  std::vector<std::vector<Value>> rows{};

  /// Adds a row of text for Type::encode; cells left out are NULL.
  void add(const std::vector<Cell>& cells);
};

/// Columns from "name type;name type".
std::vector<Column> columns_of(std::string_view list);

}  // namespace tidepool::test::server
