#pragma once

// No message quotes a value, which may be a secret.

#include <string>
#include <string_view>

#include "driver/parameters/convert/conversion.hpp"

namespace tidepool::driver::parameters {

/// As T-SQL declares it, but with no fraction digits for the time types: `varchar(10)`.
std::string type_declaration(const tds::TypeInfo& type);

/// 22018: the text is not `expected`, such as "a number".
[[noreturn]] void fail_to_parse(std::string_view expected);
/// 22003.
[[noreturn]] void fail_out_of_range(const Conversion& conversion);
/// 22001.
[[noreturn]] void fail_too_long(const Conversion& conversion);
[[noreturn]] void fail_to_keep_fraction(const Conversion& conversion);

}  // namespace tidepool::driver::parameters
