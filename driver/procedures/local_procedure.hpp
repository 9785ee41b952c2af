#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "driver/results/local_result.hpp"

namespace tidepool::driver {

class Connection;
class Statement;

/// A `tidepool_*` procedure, which the driver answers with no round trip.
struct LocalProcedure {
  /// One for each of `parameters`, as text; no value if it was left out or NULL.
  using Arguments = std::vector<std::optional<std::string>>;

  std::string_view name;
  std::span<const std::string_view> parameters;  ///< Their names, without the `@`.
  LocalResult (*run)(Connection& connection, const Arguments& arguments);
  /// The result's columns with no rows, for a statement that is only prepared; null if it has none.
  LocalResult (*describe)() = nullptr;
};

std::span<const LocalProcedure> pool_procedures();
std::span<const LocalProcedure> scope_procedures();

/// The procedure that the statement's text calls; null if the text is for the server.
const LocalProcedure* find_local_procedure(const Statement& statement);
LocalResult run_local_procedure(const LocalProcedure& procedure, Statement& statement);

}  // namespace tidepool::driver
