#pragma once

#include <optional>
#include <string>

namespace tidepool::installer {

/// The value of TIDEPOOL_PASSWORD or else, if standard input is a terminal, what the user types
/// there unseen. A command line is no place for a password: other users can list it.
std::optional<std::string> obtain_password(const std::string& prompt = "Password: ");

}  // namespace tidepool::installer
