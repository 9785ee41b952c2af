#include "driver/parameters/convert/errors.hpp"

#include <fmt/core.h>

#include "driver/descriptors/sql_types.hpp"
#include "driver/diagnostics/diagnostics.hpp"

namespace tidepool::driver::parameters {

std::string type_declaration(const tds::TypeInfo& type) {
  using enum tds::Type;
  const std::string_view name = server_type_name(type.type);
  switch (type.type) {
    case Decimal:
    case Numeric: return fmt::format("{}({},{})", name, type.precision, type.scale);
    case Char:
    case VarChar:
    case NChar:
    case NVarChar:
    case Binary:
    case VarBinary:
      if (type.max_bytes == tds::TypeInfo::kUnlimited) return fmt::format("{}(max)", name);
      return fmt::format("{}({})", name, describe_type(type).column_size);
    default: return std::string(name);
  }
}

void fail_to_parse(std::string_view expected) {
  fail("22018",
       fmt::format("Invalid character value for cast specification: the text is not {}", expected));
}

void fail_out_of_range(const Conversion& conversion) {
  fail("22003", fmt::format("Numeric value out of range: it does not fit {}",
                            type_declaration(conversion.type)));
}

void fail_too_long(const Conversion& conversion) {
  const std::string room = conversion.column_size == 0
                               ? type_declaration(conversion.declared)
                               : fmt::format("the column size, {}", conversion.column_size);
  fail("22001", fmt::format("String data, right truncation: the value does not fit {}", room));
}

void fail_to_keep_fraction(const Conversion& conversion) {
  fail("22001", fmt::format("String data, right truncation: the number has more decimal places "
                            "than {}",
                            type_declaration(conversion.type)));
}

}  // namespace tidepool::driver::parameters
