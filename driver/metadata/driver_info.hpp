#pragma once

#include "driver/field_value.hpp"

namespace tidepool::driver {

class Connection;

/// `SQLGetInfo`.
FieldValue get_info(Connection& connection, SQLUSMALLINT type);

}  // namespace tidepool::driver
