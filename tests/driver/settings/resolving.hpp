#pragma once

#include <string>

#include "driver/settings/settings.hpp"

namespace tidepool::test {

inline driver::Settings resolve(const std::string& text,
                                const driver::LoginAttributes& attributes = {}) {
  return driver::resolve_settings(text, attributes);
}

/// "STATE text" a line.
inline std::string lines_of(const std::vector<driver::DiagnosticRecord>& records) {
  std::string lines;
  for (const auto& record : records) lines += record.state + " " + record.text + "\n";
  return lines;
}

/// The records of the failure, or "accepted".
inline std::string refusal_of(const std::string& text,
                              const driver::LoginAttributes& attributes = {}) {
  try {
    resolve(text, attributes);
    return "accepted";
  } catch (const driver::OdbcError& error) {
    return lines_of(error.records());
  }
}

inline std::string warnings_of(const std::string& text) {
  return lines_of(resolve(text).warnings);
}

inline std::string identity_of(const std::string& text) {
  return std::string(resolve(text).pool_identity.reveal());
}

}  // namespace tidepool::test
