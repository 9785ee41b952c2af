#pragma once

// Asks the server about a statement's text, without running it.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "driver/descriptors/sql_types.hpp"
#include "tds/codec/tokens.hpp"

namespace tidepool::driver {
class Statement;
}

namespace tidepool::driver::parameters {

struct DescribedParameter {
  /// No value if the server said nothing of the marker.
  std::optional<TypeDescription> type;
  SQLSMALLINT direction = SQL_PARAM_INPUT;
  std::string name;  ///< Of the procedure's parameter that the marker stands for.
  tds::QualifiedName type_name;
};

/// One for each marker.
std::vector<DescribedParameter> describe_markers(Statement& statement);
/// The columns of the first result. The server deduces the types of what is not declared.
std::vector<tds::Column> describe_first_result(Statement& statement,
                                               std::u16string_view declarations);

}  // namespace tidepool::driver::parameters
