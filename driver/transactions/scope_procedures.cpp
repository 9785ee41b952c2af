#include "driver/procedures/local_procedure.hpp"

namespace tidepool::driver {

std::span<const LocalProcedure> scope_procedures() {
  return {};
}

}  // namespace tidepool::driver
