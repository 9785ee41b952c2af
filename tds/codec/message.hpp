#pragma once

#include <cstdint>
#include <string>

namespace tidepool::tds {

/// An ERROR or INFO token.
struct Message {
  bool is_error = false;
  std::int32_t number = 0;
  std::uint8_t state = 0;
  std::uint8_t severity = 0;
  std::string text;
  std::string server;
  std::string procedure;
  std::int32_t line = 0;

  /// The server ends the session after an error of this class.
  bool is_fatal() const { return severity >= 20; }
};

}  // namespace tidepool::tds
