#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "tds/codec/tokens.hpp"

namespace tidepool::driver {

/// A result that the driver makes itself. One with no columns is no result.
class LocalResult {
 public:
  /// Null, an integer column's value, a float's or a text's.
  using Value = std::variant<std::monostate, std::int64_t, double, std::string>;

  /// `type` is SmallInt, Int, BigInt, Float, VarChar or NVarChar; `length` is in characters.
  void add_column(std::string name, tds::Type type, std::uint32_t length = 0, bool nullable = true);
  void add_row(const std::vector<Value>& values);

  const std::vector<tds::Column>& columns() const;
};

}  // namespace tidepool::driver
