#pragma once

#include <optional>

#include "driver/field_value.hpp"

namespace tidepool::driver {

/// The answers of `SQLGetInfo` that are the same on every connection.
std::optional<FieldValue> fixed_info(SQLUSMALLINT type);

}  // namespace tidepool::driver
