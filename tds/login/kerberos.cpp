#include "tds/login/kerberos.hpp"

#include <fmt/core.h>
#include <gssapi/gssapi.h>
#include <gssapi/gssapi_krb5.h>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

/// A handle that GSSAPI made and `release` frees.
template <typename Handle, OM_uint32 (*release)(OM_uint32*, Handle*)>
struct Owned {
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    OM_uint32 ignored = 0;
    release(&ignored, &handle);
  }

  Handle handle{};
};

OM_uint32 delete_context(OM_uint32* minor, gss_ctx_id_t* context) {
  return gss_delete_sec_context(minor, context, GSS_C_NO_BUFFER);
}

using Buffer = Owned<gss_buffer_desc, gss_release_buffer>;
using Name = Owned<gss_name_t, gss_release_name>;
using Credentials = Owned<gss_cred_id_t, gss_release_cred>;

std::string text_of(const Buffer& buffer) {
  const auto* text = static_cast<const char*>(buffer.handle.value);
  return {text, text + buffer.handle.length};
}

void check(OM_uint32 major, OM_uint32 minor, const std::string& what, const char* cure) {
  if (!GSS_ERROR(major)) return;
  Buffer reason;
  OM_uint32 ignored = 0;
  OM_uint32 more = 0;
  gss_display_status(&ignored, minor != 0 ? minor : major,
                     minor != 0 ? GSS_C_MECH_CODE : GSS_C_GSS_CODE, GSS_C_NO_OID, &more,
                     &reason.handle);
  throw Error(Fault::Authentication, fmt::format("{}: {}. {}", what, text_of(reason), cure),
              static_cast<int>(major));
}

void import_name(std::string text, gss_OID form, Name& name) {
  gss_buffer_desc buffer{text.size(), text.data()};
  OM_uint32 minor = 0;
  const OM_uint32 major = gss_import_name(&minor, &buffer, form, &name.handle);
  check(major, minor, fmt::format("The Kerberos name '{}' is not valid", text), "Check ServerSPN.");
}

void check_credentials(OM_uint32 major, OM_uint32 minor) {
  check(major, minor, "There are no Kerberos credentials",
        "Run kinit, or log in with UID and PWD instead of Trusted_Connection.");
}

void acquire(const std::string& principal, Credentials& credentials) {
  Name name;
  if (!principal.empty()) import_name(principal, GSS_KRB5_NT_PRINCIPAL_NAME, name);
  gss_OID_set_desc kerberos{1, gss_mech_krb5};
  OM_uint32 minor = 0;
  const OM_uint32 major = gss_acquire_cred(&minor, name.handle, GSS_C_INDEFINITE, &kerberos,
                                           GSS_C_INITIATE, &credentials.handle, nullptr, nullptr);
  check_credentials(major, minor);
}

}  // namespace

std::string current_kerberos_principal() {
  Credentials credentials;
  acquire({}, credentials);
  Name name;
  OM_uint32 minor = 0;
  OM_uint32 major =
      gss_inquire_cred(&minor, credentials.handle, &name.handle, nullptr, nullptr, nullptr);
  check_credentials(major, minor);
  Buffer text;
  major = gss_display_name(&minor, name.handle, &text.handle, nullptr);
  check_credentials(major, minor);
  return text_of(text);
}

class KerberosExchange::Context {
 public:
  explicit Context(Target target) : target_(std::move(target)) {}

  /// May talk to the KDC, for as long as that takes.
  void step() {
    if (service_.handle == GSS_C_NO_NAME) begin();
    gss_channel_bindings_struct bindings{};
    bindings.application_data = {binding_.size(), binding_.data()};
    gss_buffer_desc input{token.size(), token.data()};
    Buffer output;
    OM_uint32 minor = 0;
    const OM_uint32 major = gss_init_sec_context(
        &minor, credentials_.handle, &context_.handle, service_.handle, gss_mech_krb5,
        GSS_C_MUTUAL_FLAG | GSS_C_INTEG_FLAG | GSS_C_DELEG_POLICY_FLAG, GSS_C_INDEFINITE,
        binding_.empty() ? GSS_C_NO_CHANNEL_BINDINGS : &bindings, &input, nullptr, &output.handle,
        nullptr, nullptr);
    check(major, minor, fmt::format("The Kerberos login to '{}' failed", target_.spn),
          "Check that this name is registered for the server, or give its name as ServerSPN.");
    const auto* bytes = static_cast<const std::uint8_t*>(output.handle.value);
    token.assign(bytes, bytes + output.handle.length);
    is_complete = (major & GSS_S_CONTINUE_NEEDED) == 0;
  }

  /// The server's before a step, and ours after it.
  Bytes token;
  bool is_complete = false;

 private:
  void begin() {
    acquire(target_.principal, credentials_);
    if (target_.spn.empty()) {
      target_.spn = fmt::format("MSSQLSvc/{}:{}", target_.host, target_.port);
      // In this form the library finds the host's full name and realm, as krb5.conf directs.
      import_name(fmt::format("MSSQLSvc@{}:{}", target_.host, target_.port),
                  GSS_C_NT_HOSTBASED_SERVICE, service_);
    } else {
      import_name(target_.spn, GSS_KRB5_NT_PRINCIPAL_NAME, service_);
    }
    if (!target_.channel_binding.empty()) {
      binding_ = "tls-unique:";
      binding_.append(target_.channel_binding.begin(), target_.channel_binding.end());
    }
  }

  Target target_;
  std::string binding_;
  Credentials credentials_;
  Name service_;
  Owned<gss_ctx_id_t, delete_context> context_;
};

KerberosExchange::KerberosExchange(Target target)
    : context_(std::make_shared<Context>(std::move(target))) {}

Bytes KerberosExchange::step(ByteView from_server, Waiter& waiter, Deadline& deadline) {
  context_->token.assign(from_server.begin(), from_server.end());
  waiter.run_blocking([context = context_] { context->step(); }, deadline);
  return std::move(context_->token);
}

bool KerberosExchange::is_complete() const {
  return context_->is_complete;
}

}  // namespace tidepool::tds
