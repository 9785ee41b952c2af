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

  const std::vector<tds::Column>& columns() const { return columns_; }
  std::size_t row_count() const { return columns_.empty() ? 0 : cells_.size() / columns_.size(); }
  tds::Cell cell(std::size_t row, std::size_t column) const;

 private:
  std::vector<tds::Column> columns_;
  /// Row after row, as the wire would have them.
  std::vector<std::optional<std::string>> cells_;
};

}  // namespace tidepool::driver
