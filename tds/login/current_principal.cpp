#include "tds/login/current_principal.hpp"

#include <gssapi/gssapi.h>

namespace tidepool::tds {

std::string current_principal() {
  OM_uint32 minor = 0;
  gss_name_t name = GSS_C_NO_NAME;
  if (GSS_ERROR(gss_inquire_cred(&minor, GSS_C_NO_CREDENTIAL, &name, nullptr, nullptr, nullptr))) {
    return {};
  }
  gss_buffer_desc text = GSS_C_EMPTY_BUFFER;
  std::string principal;
  if (!GSS_ERROR(gss_display_name(&minor, name, &text, nullptr))) {
    principal.assign(static_cast<const char*>(text.value), text.length);
  }
  gss_release_buffer(&minor, &text);
  gss_release_name(&minor, &name);
  return principal;
}

}  // namespace tidepool::tds
