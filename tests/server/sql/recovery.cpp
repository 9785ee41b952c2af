#include "server/sql/recovery.hpp"

#include <utility>

#include "server/wire/bytes.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::uint8_t kStateId = 0;
constexpr std::uint8_t kLongLength = 0xFF;

Bytes state_entry(const Settings& settings, int isolation) {
  Bytes value;
  put(value, isolation, 1);
  for (const auto& [name, setting] : settings.options) {
    put_counted(value, name, 1);
    put_counted(value, setting, 2);
  }
  Bytes entry;
  put(entry, kStateId, 1);
  if (value.size() >= kLongLength) put(entry, kLongLength, 1);
  put_counted(entry, value, value.size() >= kLongLength ? 4 : 1);
  return entry;
}

/// Reads one SessionRecoveryData over the settings; what it leaves out stays.
void read_recovery_data(Reader& outer, Settings& settings, int& isolation) {
  const Bytes data = outer.counted(4);
  Reader in(data);
  if (std::string database = in.text(1); !database.empty()) settings.database = database;
  in.counted(1);  // The collation is the server's own.
  if (std::string language = in.text(1); !language.empty()) settings.language = language;
  while (!in.at_end()) {
    if (in.u8() != kStateId) throw Violation("a recovering login has an unknown session state");
    const std::uint8_t length = in.u8();
    const Bytes value = in.bytes(length == kLongLength ? in.u32() : length);
    Reader fields(value);
    isolation = fields.u8();
    settings.options.clear();
    while (!fields.at_end()) {
      const std::string name = fields.counted(1);
      settings.options[name] = fields.counted(2);
    }
  }
}

}  // namespace

Bytes initial_recovery_state(Session& session) {
  Bytes entry = state_entry(session.initial, kReadCommitted);
  session.reported_state = '\1' + entry;
  return entry;
}

Bytes report_recovery_state(Session& session) {
  if (!session.reports_state) return {};
  const bool recoverable = session.temporary_tables.empty() && session.impersonated.empty() &&
                           session.application_role.empty();
  const Bytes state =
      static_cast<char>(recoverable) + state_entry(session.settings, session.isolation);
  if (std::exchange(session.reported_state, state) == state) return {};
  Bytes body, out;
  put(body, session.state_sequence++, 4);
  put(out, token::kSessionState, 1);
  put_counted(out, body + state, 4);
  return out;
}

void recover_session(Session& session, std::string_view feature_data) {
  Reader in(feature_data);
  read_recovery_data(in, session.initial, session.isolation);
  session.settings = session.initial;
  read_recovery_data(in, session.settings, session.isolation);
}

}  // namespace tidepool::test::server
