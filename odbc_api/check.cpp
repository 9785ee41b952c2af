#include <exception>

#include "driver/check/login_check.hpp"
#include "odbc_api/tidepool.h"

using tidepool::driver::CheckEvent;
using tidepool::driver::CheckStep;

static_assert(static_cast<int>(CheckStep::Login) == TIDEPOOL_STEP_LOGIN);
static_assert(static_cast<int>(CheckEvent::NotPooled) == TIDEPOOL_CHECK_NOT_POOLED);

int tidepool_check(const char* connection_string, unsigned flags, tidepool_check_callback callback,
                   void* context) {
  if (connection_string == nullptr || (flags & ~TIDEPOOL_CHECK_SETTINGS_ONLY) != 0) return -1;
  const auto tell = [=](CheckStep step, CheckEvent event, const std::string& text) {
    if (callback == nullptr) return;
    callback(context, static_cast<int>(step), static_cast<int>(event), text.c_str());
  };
  try {
    return static_cast<int>(tidepool::driver::check_login(connection_string, flags != 0, tell));
  } catch (const std::exception&) {
    return -1;
  }
}
