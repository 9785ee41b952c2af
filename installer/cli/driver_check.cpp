#include "installer/cli/driver_check.hpp"

#include <stdexcept>

namespace tidepool::installer {

int run_driver_check(const DriverLibrary& driver, const std::string& connection_string,
                     unsigned flags, const CheckListener& listener) {
  const auto forward = [](void* context, int step, int event, const char* text) {
    (*static_cast<const CheckListener*>(context))(step, event, text);
  };
  const int failed_step = driver.function<decltype(tidepool_check)>("tidepool_check")(
      connection_string.c_str(), flags, forward, const_cast<CheckListener*>(&listener));
  if (failed_step < 0) throw std::runtime_error("The driver could not run the check.");
  return failed_step;
}

std::string braced_pair(std::string_view keyword, std::string_view value) {
  std::string pair = std::string(keyword) + "={";
  for (const char c : value) pair.append(c == '}' ? 2 : 1, c);
  return pair + "};";
}

}  // namespace tidepool::installer
