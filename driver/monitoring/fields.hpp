#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "driver/monitoring/figures.hpp"

namespace tidepool::driver {

/// A figure under its public name: a column of a procedure, and a key of the published JSON.
/// Applications rely on the names and their order, so new ones go at the end.
struct Field {
  std::string_view name;
  std::variant<std::int64_t, double, std::string> value;
};

std::vector<Field> fields_of(const PoolFigures& pool);
std::vector<Field> fields_of(const ProcessFigures& totals);
std::vector<Field> fields_of(const SessionFigures& session);

/// To the microsecond.
double to_milliseconds(pool::Duration time);

}  // namespace tidepool::driver
