// The setup library, which libodbcinst loads for SQLConfigDataSource and SQLConfigDriver. It shows
// no dialog: everything comes from the caller's attributes.

#include <fmt/core.h>

#pragma GCC visibility push(default)
#include <odbcinst.h>
#pragma GCC visibility pop

#include <cstring>

#include "installer/registry/data_sources.hpp"
#include "installer/registry/drivers.hpp"

namespace tidepool::installer {
namespace {

class SetupError : public std::runtime_error {
 public:
  SetupError(DWORD error_code, const std::string& message)
      : std::runtime_error(message), code(error_code) {}

  DWORD code;
};

/// Reads "Key=Value\0Key=Value\0\0".
IniSection parse_attributes(const char* list) {
  IniSection attributes;
  for (; list != nullptr && *list != 0; list += std::strlen(list) + 1) {
    if (std::strchr(list, '=') == nullptr) {
      throw SetupError(ODBC_ERROR_INVALID_KEYWORD_VALUE, "An attribute is not Keyword=Value.");
    }
    const auto [key, value] = split_entry(list);
    attributes.set(key, value);
  }
  return attributes;
}

IniFile file_of_current_mode() {
  UWORD mode = ODBC_USER_DSN;
  SQLGetConfigMode(&mode);
  return IniFile(mode == ODBC_SYSTEM_DSN ? IniFile::Kind::SystemDataSources
                                         : IniFile::Kind::UserDataSources);
}

void configure_data_source(WORD request, const char* driver, IniSection attributes) {
  const std::string name = attributes.value("DSN");
  if (name.empty()) throw SetupError(ODBC_ERROR_INVALID_KEYWORD_VALUE, "DSN=NAME is missing.");
  attributes.erase("DSN");
  attributes.erase("Driver");

  const IniFile file = file_of_current_mode();
  IniSection section{name, {{"Driver", driver != nullptr ? driver : kDriverName}}};
  if (request != ODBC_ADD_DSN) {
    const IniText text = file.read().repaired();
    if (text.find(name) == nullptr) {
      throw RegistryError(fmt::format("There is no DSN \"{}\" in {}.", name, file.path()));
    }
    section = *text.find(name);
  }
  if (request == ODBC_REMOVE_DSN) {
    remove_data_source(file, name, false);
    return;
  }
  for (const auto& [key, value] : attributes.entries) section.set(key, value);
  // The standard lets an addition overwrite whatever has the name.
  add_data_source(file, section, request == ODBC_ADD_DSN);
}

void configure_driver(const char* driver, const IniSection& attributes) {
  if (driver == nullptr) throw SetupError(ODBC_ERROR_INVALID_NAME, "No driver is named.");
  IniFile(IniFile::Kind::Drivers).update(driver, [&](std::optional<IniSection>& entry) {
    if (!entry) throw SetupError(ODBC_ERROR_INVALID_NAME, "The driver is not registered.");
    apply_manager_settings(*entry);
    for (const auto& [key, value] : attributes.entries) entry->set(key, value);
  });
}

/// Turns an exception into an error for SQLInstallerError.
template <class Body>
BOOL guard(Body body) noexcept {
  try {
    body();
    return 1;
  } catch (const SetupError& error) {
    SQLPostInstallerError(error.code, error.what());
  } catch (const std::exception& error) {
    SQLPostInstallerError(ODBC_ERROR_REQUEST_FAILED, error.what());
  }
  return 0;
}

[[noreturn]] void refuse_request(WORD request) {
  throw SetupError(ODBC_ERROR_INVALID_REQUEST_TYPE, fmt::format("Unknown request {}.", request));
}

}  // namespace
}  // namespace tidepool::installer

BOOL INSTAPI ConfigDSN(HWND /*parent*/, WORD request, LPCSTR driver, LPCSTR attributes) {
  using namespace tidepool::installer;
  return guard([&] {
    if (request != ODBC_ADD_DSN && request != ODBC_CONFIG_DSN && request != ODBC_REMOVE_DSN) {
      refuse_request(request);
    }
    configure_data_source(request, driver, parse_attributes(attributes));
  });
}

BOOL INSTAPI ConfigDriver(HWND /*parent*/, WORD request, LPCSTR driver, LPCSTR arguments,
                          LPSTR message, WORD message_capacity, WORD* message_length) {
  using namespace tidepool::installer;
  if (message != nullptr && message_capacity > 0) *message = 0;
  if (message_length != nullptr) *message_length = 0;
  return guard([&] {
    switch (request) {
      case ODBC_INSTALL_DRIVER: configure_driver(driver, {}); break;
      case ODBC_CONFIG_DRIVER: configure_driver(driver, parse_attributes(arguments)); break;
      // The entry, which libodbcinst removes, is all that an installation leaves.
      case ODBC_REMOVE_DRIVER: break;
      default: refuse_request(request);
    }
  });
}
