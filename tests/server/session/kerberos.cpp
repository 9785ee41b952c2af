#include "server/session/kerberos.hpp"

#include <gssapi/gssapi.h>
#include <gssapi/gssapi_ext.h>

namespace tidepool::test::server {
namespace {

struct Acceptor {
  Acceptor() = default;
  Acceptor(const Acceptor&) = delete;
  Acceptor& operator=(const Acceptor&) = delete;
  ~Acceptor() {
    gss_release_name(&minor, &client);
    gss_delete_sec_context(&minor, &context, GSS_C_NO_BUFFER);
    gss_release_cred(&minor, &credential);
  }

  OM_uint32 minor = 0;
  gss_cred_id_t credential = GSS_C_NO_CREDENTIAL;
  gss_ctx_id_t context = GSS_C_NO_CONTEXT;
  gss_name_t client = GSS_C_NO_NAME;
};

Bytes take(gss_buffer_desc& buffer) {
  Bytes bytes = buffer.length == 0 ? "" : Bytes(static_cast<char*>(buffer.value), buffer.length);
  OM_uint32 minor = 0;
  gss_release_buffer(&minor, &buffer);
  return bytes;
}

}  // namespace

std::optional<KerberosLogin> accept_kerberos(const std::string& keytab, Bytes token, Bytes binding,
                                             const std::function<Bytes(const Bytes&)>& exchange) {
  Acceptor acceptor;
  gss_key_value_element_desc elements[] = {{"keytab", keytab.c_str()}, {"rcache", "none:"}};
  const gss_key_value_set_desc store{2, elements};
  if (keytab.empty() ||
      gss_acquire_cred_from(&acceptor.minor, GSS_C_NO_NAME, GSS_C_INDEFINITE, GSS_C_NO_OID_SET,
                            GSS_C_ACCEPT, &store, &acceptor.credential, nullptr, nullptr) != 0) {
    return std::nullopt;
  }
  gss_channel_bindings_struct bindings{};
  bindings.application_data = {binding.size(), binding.data()};
  OM_uint32 flags = 0;
  for (;;) {
    gss_buffer_desc input{token.size(), token.data()};
    gss_buffer_desc output{};
    const OM_uint32 status = gss_accept_sec_context(
        &acceptor.minor, &acceptor.context, acceptor.credential, &input, &bindings,
        &acceptor.client, nullptr, &output, &flags, nullptr, nullptr);
    token = take(output);
    if (status == GSS_S_COMPLETE) break;
    if (status != GSS_S_CONTINUE_NEEDED) return std::nullopt;
    token = exchange(token);
  }
  gss_buffer_desc name{};
  gss_display_name(&acceptor.minor, acceptor.client, &name, nullptr);
  return KerberosLogin{take(name), token, (flags & GSS_C_CHANNEL_BOUND_FLAG) != 0};
}

}  // namespace tidepool::test::server
