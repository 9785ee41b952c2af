#include <fmt/core.h>

#include <algorithm>

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/settings/settings.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

namespace extension = connection_attribute;

constexpr SQLINTEGER kTokenSource = 21601;  // TIDEPOOL_ATTR_TOKEN_SOURCE in tidepool.h.
constexpr SQLINTEGER kPoolId = 21602;       // TIDEPOOL_ATTR_POOL_ID.
constexpr SQLINTEGER kColumnEncryption = 1250;
constexpr std::uint32_t kMostTokenBytes = 128 * 1024;
constexpr SQLULEN kSmallestPacket = 512;
constexpr SQLULEN kLargestPacket = 32767;

bool to_flag(const FieldArgument& value, std::string_view name) {
  if (value.number() > 1) {
    fail("HY024", fmt::format("{} must be 0 or 1, not {}", name, value.signed_number()));
  }
  return value.number() == 1;
}

/// The attribute is a byte count, then the token with a zero byte after each of its own.
tds::Secret read_access_token(SQLPOINTER pointer) {
  if (pointer == nullptr) return {};
  const auto size = tds::load<std::uint32_t>(pointer);
  if (size == 0 || size % 2 != 0 || size > kMostTokenBytes) {
    fail("HY024", fmt::format("The access token's byte count must be even and from 2 to {}",
                              kMostTokenBytes));
  }
  return tds::Secret::take(
      tds::utf16_bytes_to_utf8({static_cast<const std::uint8_t*>(pointer) + sizeof size, size}));
}

/// unixODBC keeps an attribute until the connect, and then hands even wide text to the narrow call.
tds::Secret read_old_password(const FieldArgument& value) {
  const tds::Secret given = tds::Secret::take(value.text());
  const std::string_view text = given.reveal();
  const bool is_wide = text.size() % 2 == 0 && text.find('\0') != std::string_view::npos;
  return is_wide ? tds::Secret::take(tds::utf16_bytes_to_utf8(tds::bytes_of(text))) : given;
}

bool acts_at_login(SQLINTEGER attribute) {
  switch (attribute) {
    case SQL_ATTR_PACKET_SIZE:
    case extension::kIntegratedSecurity:
    case extension::kEncrypt:
    case extension::kMarsEnabled:
    case extension::kOldPassword:
    case extension::kTrustServerCertificate:
    case extension::kAccessToken:
    case kTokenSource:
    case kColumnEncryption: return true;
    default: return false;
  }
}

bool is_statement_option(SQLINTEGER attribute) {
  return attribute >= SQL_QUERY_TIMEOUT && attribute <= SQL_USE_BOOKMARKS;
}

SQLUINTEGER flag(bool value) {
  return value ? 1 : 0;
}

}  // namespace

void Connection::set_login_attribute(SQLINTEGER attribute, const FieldArgument& value) {
  LoginAttributes& login = login_attributes_;
  switch (attribute) {
    case SQL_ATTR_PACKET_SIZE:
      login.packet_size = std::clamp(value.number(), kSmallestPacket, kLargestPacket);
      if (login.packet_size != value.number()) {
        diagnostics().add("01S02", fmt::format("Packet size changed to {}", *login.packet_size));
      }
      break;
    case extension::kIntegratedSecurity:
      login.integrated_security = to_flag(value, "SQL_COPT_SS_INTEGRATED_SECURITY");
      break;
    case extension::kEncrypt: login.encrypt = to_flag(value, "SQL_COPT_SS_ENCRYPT"); break;
    case extension::kMarsEnabled: login.mars = to_flag(value, "SQL_COPT_SS_MARS_ENABLED"); break;
    case extension::kTrustServerCertificate:
      login.trust_server_certificate = to_flag(value, "SQL_COPT_SS_TRUST_SERVER_CERTIFICATE");
      break;
    case extension::kOldPassword: login.old_password = read_old_password(value); break;
    case extension::kAccessToken: login.access_token = read_access_token(value.pointer); break;
    case kTokenSource:
      login.token_callback = value.pointer != nullptr
                                 ? tds::load<LoginAttributes::TokenCallback>(value.pointer)
                                 : LoginAttributes::TokenCallback{};
      break;
    default:
      if (value.number() != 0) fail("HYC00", "Always Encrypted is not supported");
  }
}

void Connection::set_statement_default(SQLINTEGER attribute, SQLULEN value) {
  auto* const pointer = reinterpret_cast<SQLPOINTER>(value);
  // A statement of its own checks the value, even if the connection has none yet.
  Statement trial(*this);
  trial.set_attribute(attribute, pointer);
  for (const DiagnosticRecord& record : trial.diagnostics().records()) diagnostics().add(record);

  for (const auto& statement : statements_) statement->set_attribute(attribute, pointer);
  std::erase_if(statement_defaults_, [&](const auto& entry) { return entry.first == attribute; });
  statement_defaults_.emplace_back(attribute, value);
}

void Connection::use_database(const std::string& database) {
  if (is_connected()) {
    run_batch(u"USE " + quote_identifier(tds::to_utf16(database)));
  } else {
    login_attributes_.database = database;
  }
}

void Connection::set_attribute(SQLINTEGER attribute, const FieldArgument& value) {
  if (acts_at_login(attribute)) {
    if (is_connected()) {
      fail("HY011", fmt::format("Attribute {} must be set before the connect", attribute));
    }
    try {
      return set_login_attribute(attribute, value);
    } catch (const OdbcError& error) {
      if (!refused_login_attribute_) refused_login_attribute_ = error;
      throw;
    }
  }
  if (is_statement_option(attribute)) return set_statement_default(attribute, value.number());

  const auto number = static_cast<SQLUINTEGER>(value.number());
  switch (attribute) {
    case SQL_ATTR_AUTOCOMMIT:
      return transactions_.set_autocommit(to_flag(value, "SQL_ATTR_AUTOCOMMIT"));
    case SQL_ATTR_TXN_ISOLATION:
    case extension::kIsolation: return transactions_.set_isolation(number);
    case SQL_ATTR_ENLIST_IN_XA: return transactions_.call_xa(value.pointer);
    case SQL_ATTR_CURRENT_CATALOG: return use_database(value.text());
    case SQL_ATTR_RESET_CONNECTION:
    case extension::kResetConnection:
      if (number != SQL_RESET_CONNECTION_YES) fail("HY024", "The reset attribute takes only 1");
      return reset_for_next_borrower();
    case SQL_ATTR_LOGIN_TIMEOUT: login_attributes_.login_timeout = number; return;
    case SQL_ATTR_CONNECTION_TIMEOUT: connection_timeout_ = number; return;
    case SQL_ATTR_ACCESS_MODE: access_mode_ = flag(to_flag(value, "SQL_ATTR_ACCESS_MODE")); return;
    case SQL_ATTR_METADATA_ID: metadata_id_ = flag(to_flag(value, "SQL_ATTR_METADATA_ID")); return;
    case SQL_ATTR_QUIET_MODE: quiet_mode_ = value.pointer; return;
    case SQL_ATTR_ENLIST_IN_DTC:
      fail("HYC00",
           "SQL_ATTR_ENLIST_IN_DTC needs Windows' transaction coordinator. Use "
           "SQL_ATTR_ENLIST_IN_XA or a distributed scope");
    case SQL_ATTR_ASYNC_DBC_FUNCTIONS_ENABLE:
      if (number != 0) fail("HYC00", "Asynchronous execution is not supported");
      return;
    case extension::kBulkCopy:
      if (number != 0) fail("HYC00", "The bcp API is not supported; use a parameter array");
      return;
    case extension::kPreserveCursors:
      if (number != 0) fail("HYC00", "Cursors cannot outlive their transaction");
      return;
    case SQL_ATTR_TRANSLATE_LIB:
    case SQL_ATTR_TRANSLATE_OPTION: fail("HYC00", "Translation libraries are not supported");
    default: fail("HY092", fmt::format("Connection attribute {} cannot be set", attribute));
  }
}

FieldValue Connection::attribute(SQLINTEGER attribute) {
  const LoginAttributes& login = login_attributes_;
  const bool open = is_connected();

  switch (attribute) {
    case SQL_ATTR_AUTOCOMMIT: return flag(transactions_.autocommit());
    case SQL_ATTR_TXN_ISOLATION:
    case extension::kIsolation: return transactions_.isolation();
    case SQL_ATTR_CURRENT_CATALOG: return open ? session().state().database : login.database;
    case SQL_ATTR_CONNECTION_DEAD:
    case extension::kConnectionDead:
      return flag(!open || transactions_.needs_connect() || !lease_.is_fit_for_reuse());
    case kPoolId: return SQLULEN{lease().pool_id()};
    case SQL_ATTR_LOGIN_TIMEOUT:
      return login.login_timeout.value_or(open ? settings().connect_timeout_seconds : 15);
    case SQL_ATTR_CONNECTION_TIMEOUT: return connection_timeout_;
    case SQL_ATTR_PACKET_SIZE:
      return open ? session().state().packet_size : login.packet_size.value_or(4096);
    case SQL_ATTR_ACCESS_MODE: return access_mode_;
    case SQL_ATTR_METADATA_ID: return metadata_id_;
    case SQL_ATTR_QUIET_MODE: return quiet_mode_;
    case SQL_ATTR_ASYNC_ENABLE:
    case SQL_ATTR_ASYNC_DBC_FUNCTIONS_ENABLE:
    case SQL_ATTR_AUTO_IPD:
    case extension::kBulkCopy:
    case extension::kPreserveCursors:
    case kColumnEncryption: return flag(false);
    case extension::kMarsEnabled:
      return flag(open ? session().state().mars : login.mars.value_or(false));
    case extension::kEncrypt:
      return flag(open ? session().state().encrypted : login.encrypt.value_or(true));
    case extension::kTrustServerCertificate:
      return flag(open ? settings().connect.trust_server_certificate
                       : login.trust_server_certificate.value_or(false));
    case extension::kIntegratedSecurity:
      return flag(open ? settings().connect.authentication == tds::Authentication::Kerberos
                       : login.integrated_security.value_or(false));
    case extension::kSpid: return SQLUINTEGER{session().state().spid};
    case SQL_ATTR_TRANSLATE_LIB:
    case SQL_ATTR_TRANSLATE_OPTION: fail("HYC00", "Translation libraries are not supported");
    default: fail("HY092", fmt::format("Connection attribute {} cannot be read", attribute));
  }
}

}  // namespace tidepool::driver
