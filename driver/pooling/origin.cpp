#include "driver/pooling/origin.hpp"

#include "driver/pooling/process_state.hpp"
#include "driver/pooling/resolution.hpp"

namespace tidepool::driver {

Origin::Origin(std::string_view connection_string, const LoginAttributes& attributes)
    : resolution_(ProcessState::current().registry.resolve(connection_string, attributes)) {
  const std::uint32_t attribute = attributes.login_timeout.value_or(0);
  timeout_ = std::chrono::seconds(attribute > 0 ? attribute : settings().connect_timeout_seconds);
}

const Settings& Origin::settings() const {
  return resolution_->settings;
}

bool Origin::operator==(const Origin& other) const {
  if (resolution_ == other.resolution_) return true;
  return *this && other && resolution_->key == other.resolution_->key &&
         settings().connect.database == other.settings().connect.database;
}

}  // namespace tidepool::driver
