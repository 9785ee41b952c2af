#include "tds/codec/login7.hpp"

#include <fmt/core.h>

#include <string>

#include "tds/byte_buffer.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kFixedSize = 94;
constexpr std::size_t kMaxLoginSize = 128 * 1024 - 1;
constexpr std::size_t kMaxField = 128;
constexpr std::size_t kMaxFileName = 260;
/// More than all the fields of bounded size together.
constexpr std::size_t kRoomForFields = 4096;

/// Where the fixed part says where a field lies.
enum Slot : std::size_t {
  kWorkstation = 36,
  kUser = 40,
  kPassword = 44,
  kApplication = 48,
  kServer = 52,
  kExtension = 56,
  kInterface = 60,
  kLanguage = 64,
  kDatabase = 68,
  kKerberos = 78,
  kAttachFile = 82,
  kNewPassword = 86,
  kKerberosLongSize = 90,
};

/// Builds the message in memory that never moves, so that one wipe removes its secrets.
class LoginWriter {
 public:
  explicit LoginWriter(std::size_t capacity) {
    std::memset(buffer_.reserve(capacity), 0, kFixedSize);
    buffer_.advance(kFixedSize);
  }
  ~LoginWriter() { buffer_.wipe(); }

  std::size_t size() const { return buffer_.size(); }
  template <typename T>
  void set(std::size_t offset, T value) {
    store(buffer_.data() + offset, value);
  }
  template <typename T>
  void put(T value) {
    store(buffer_.reserve(sizeof value), value);
    buffer_.advance(sizeof value);
  }
  void put_bytes(ByteView bytes) { buffer_.append(bytes); }

  /// Returns how many code units the text has.
  std::size_t put_text(std::string_view text) {
    std::u16string wide = to_utf16(text);
    put_bytes(bytes_of(wide));
    wipe(wide);
    return wide.size();
  }
  void point(Slot slot, std::size_t offset, std::size_t count) {
    set(slot, static_cast<std::uint16_t>(offset));
    set(slot + 2, static_cast<std::uint16_t>(count));
  }
  void put_field(Slot slot, const char* name, std::string_view text,
                 std::size_t limit = kMaxField) {
    if (!is_valid_utf8(text)) {
      throw Error(Fault::BadOption, fmt::format("The {} is not valid UTF-8.", name));
    }
    const std::size_t offset = size();
    if (utf16_length(text) > limit) {
      throw Error(Fault::BadOption,
                  fmt::format("The {} is longer than the {} characters that SQL Server allows.",
                              name, limit));
    }
    point(slot, offset, put_text(text));
  }
  void put_password(Slot slot, const char* name, std::string_view text) {
    const std::size_t offset = size();
    put_field(slot, name, text);
    for (std::uint8_t* byte = buffer_.data() + offset; byte != buffer_.end(); ++byte) {
      *byte = static_cast<std::uint8_t>((*byte << 4 | *byte >> 4) ^ 0xA5);
    }
  }
  /// Writes what `content` puts after its size in bytes.
  template <typename Content>
  void put_sized(Content content) {
    const std::size_t offset = size();
    put<std::uint32_t>(0);
    content();
    set(offset, static_cast<std::uint32_t>(size() - offset - 4));
  }
  Secret finish() {
    set(0, static_cast<std::uint32_t>(size()));
    return Secret({reinterpret_cast<const char*>(buffer_.data()), size()});
  }

 private:
  static std::size_t utf16_length(std::string_view text) {
    std::size_t units = 0;
    for (const unsigned char byte : text) units += byte >= 0xF0 ? 2 : (byte & 0xC0) != 0x80 ? 1 : 0;
    return units;
  }

  ByteBuffer buffer_;
};

void put_fixed_part(LoginWriter& out, const LoginRequest& request) {
  constexpr std::uint8_t kReportChangesAndRequireDatabase = 0xE0;
  constexpr std::uint8_t kOdbcAndRequireLanguage = 0x03;
  constexpr std::uint8_t kReplicationUser = 0x30;
  constexpr std::uint8_t kIntegratedSecurity = 0x80;
  constexpr std::uint8_t kReadOnlyIntent = 0x20;
  constexpr std::uint8_t kAnyCollationAndFeatures = 0x18;
  constexpr std::uint8_t kChangePassword = 0x01;

  out.set(4, request.tds_version);
  out.set(8, request.packet_size);
  // The server takes this for the client's protocol library; Microsoft's current drivers say 7.
  out.set<std::uint32_t>(12, 0x07000000);
  out.set(16, request.process_id);
  out.set(24, kReportChangesAndRequireDatabase);
  out.set<std::uint8_t>(25, kOdbcAndRequireLanguage | (request.replication ? kReplicationUser : 0) |
                                (request.kerberos_token.empty() ? 0 : kIntegratedSecurity));
  out.set<std::uint8_t>(26, request.read_only_intent ? kReadOnlyIntent : 0);
  out.set<std::uint8_t>(
      27, kAnyCollationAndFeatures | (request.new_password.empty() ? 0 : kChangePassword));
}

void put_features(LoginWriter& out, const LoginRequest& request) {
  constexpr std::uint8_t kSecurityToken = 0x01 << 1;
  if (request.wants_recovery) {
    out.put(Feature::SessionRecovery);
    out.put_sized([&] { out.put_bytes(request.recovery_data); });
  }
  if (!request.access_token.empty()) {
    out.put(Feature::AccessToken);
    out.put_sized([&] {
      out.put<std::uint8_t>(kSecurityToken | (request.prelogin.requires_access_token ? 1 : 0));
      out.put_sized([&] { out.put_text(request.access_token); });
      if (request.prelogin.nonce) out.put(*request.prelogin.nonce);
    });
  }
  out.put(Feature::Utf8);
  out.put_sized([&] { out.put<std::uint8_t>(1); });
  out.put<std::uint8_t>(0xFF);
}

}  // namespace

Secret encode_login(const LoginRequest& request) {
  const std::size_t kerberos_size = request.kerberos_token.size();
  const std::size_t capacity = kRoomForFields + kerberos_size + 2 * request.access_token.size() +
                               request.recovery_data.size();
  if (capacity > kMaxLoginSize) {
    throw Error(Fault::BadOption, "The token is too long: a login has at most 128 KB.");
  }
  LoginWriter out(capacity);
  put_fixed_part(out, request);
  out.put_field(kWorkstation, "workstation's name", request.workstation);
  out.put_field(kUser, "user's name", request.user);
  out.put_password(kPassword, "password", request.password);
  out.put_field(kApplication, "application's name", request.application);
  out.put_field(kServer, "server's name", request.server);
  const std::size_t features_pointer = out.size();
  out.point(kExtension, features_pointer, 4);
  out.put<std::uint32_t>(0);
  out.put_field(kInterface, "interface's name", "ODBC");
  out.put_field(kLanguage, "language", request.language);
  out.put_field(kDatabase, "database's name", request.database);
  out.put_field(kAttachFile, "file to attach", request.attach_database_file, kMaxFileName);
  if (!request.new_password.empty()) {
    out.put_password(kNewPassword, "new password", request.new_password);
  }
  out.point(kKerberos, out.size(), std::min<std::size_t>(kerberos_size, 0xFFFF));
  if (kerberos_size >= 0xFFFF)
    out.set(kKerberosLongSize, static_cast<std::uint32_t>(kerberos_size));
  out.put_bytes(request.kerberos_token);
  out.set(features_pointer, static_cast<std::uint32_t>(out.size()));
  put_features(out, request);
  return out.finish();
}

}  // namespace tidepool::tds
