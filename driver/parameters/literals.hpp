#pragma once

// The arguments of a call escape that are no markers.

#include "driver/sql/sql_text.hpp"
#include "tds/codec/request_writer.hpp"

namespace tidepool::driver::parameters {

/// False for what only the server can read, such as `0x12` or `@variable`.
bool can_write_literal(const ProcedureCall::Argument& argument);
/// Writes the whole parameter.
void write_literal(const ProcedureCall::Argument& argument, const tds::Collation& collation,
                   tds::RequestWriter& out);

}  // namespace tidepool::driver::parameters
