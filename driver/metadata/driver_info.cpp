#include "driver/metadata/driver_info.hpp"

#include <fmt/core.h>

#include "driver/descriptors/type_traits.hpp"
#include "driver/handles/connection.hpp"
#include "driver/metadata/info_table.hpp"
#include "driver/settings/settings.hpp"
#include "tds/session.hpp"
#include "tds/text/encoding.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

/// Runs a query whose only value is an nvarchar of limited length.
std::string ask_server(Connection& connection, std::u16string_view query) {
  std::string answer;
  connection.exchange(
      connection.wait_limits(),
      [&](tds::Channel& channel) {
        channel.begin_request(tds::RequestKind::Batch).put_text(query);
      },
      [&](tds::Channel& channel, tds::Token token) {
        if (token != tds::Token::Row || channel.cells().empty()) return;
        const tds::Cell cell = channel.cells().front();
        if (!cell.is_null()) answer = tds::utf16_bytes_to_utf8(cell.bytes());
      });
  return answer;
}

std::string character_set_name(const tds::Collation& collation) {
  const unsigned code_page = tds::code_page_of(collation);
  if (code_page == 1252) return "ISO 8859-1";
  return code_page == 437 || code_page == 850 ? fmt::format("Code page {}", code_page) : "";
}

std::string special_characters(const tds::Collation& collation) {
  if (tds::code_page_of(collation) != 1252) return "#$";
  return "#$ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖØÙÚÛÜÝÞßàáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿ";
}

/// The server names itself only in its messages.
std::string server_name(Connection& connection) {
  for (const tds::Message& message : connection.session().login_messages()) {
    if (!message.server.empty()) return message.server;
  }
  return connection.settings().server;
}

bool has_quoted_identifiers(const Settings& settings) {
  return settings.session_options.find(u"QUOTED_IDENTIFIER OFF") == std::u16string::npos;
}

}  // namespace

FieldValue get_info(Connection& connection, SQLUSMALLINT type) {
  if (std::optional<FieldValue> value = fixed_info(type)) return std::move(*value);

  const auto state = [&]() -> const tds::SessionState& { return connection.session().state(); };
  switch (type) {
    case SQL_DRIVER_VER:
      return fmt::format("{:02}.{:02}.{:04}", TIDEPOOL_VERSION_MAJOR, TIDEPOOL_VERSION_MINOR,
                         TIDEPOOL_VERSION_PATCH);
    case SQL_DBMS_VER: {
      const auto& version = state().product_version;
      return fmt::format("{:02}.{:02}.{:04}", version[0], version[1], version[2]);
    }
    case SQL_DATA_SOURCE_NAME: return connection.settings().dsn;
    case SQL_SERVER_NAME: return server_name(connection);
    case SQL_DATABASE_NAME: return state().database;
    case SQL_MAX_CONCURRENT_ACTIVITIES: return static_cast<SQLUSMALLINT>(state().mars ? 0 : 1);
    case SQL_COLLATION_SEQ: return character_set_name(state().collation);
    case SQL_SPECIAL_CHARACTERS: return special_characters(state().collation);
    case SQL_QUOTED_IDENTIFIER_CASE:
      if (!has_quoted_identifiers(connection.settings())) return SQLUSMALLINT{0};
      [[fallthrough]];
    case SQL_IDENTIFIER_CASE:
      return static_cast<SQLUSMALLINT>(is_case_sensitive(state().collation) ? SQL_IC_SENSITIVE
                                                                            : SQL_IC_MIXED);
    case SQL_IDENTIFIER_QUOTE_CHAR:
      return std::string(has_quoted_identifiers(connection.settings()) ? "\"" : " ");
    case SQL_USER_NAME: return ask_server(connection, u"SELECT CAST(USER_NAME() AS nvarchar(128))");
    case SQL_DATA_SOURCE_READ_ONLY: {
      const std::string access = ask_server(
          connection,
          u"SELECT CAST(DATABASEPROPERTYEX(DB_NAME(), 'Updateability') AS nvarchar(128))");
      return std::string(access == "READ_ONLY" ? "Y" : "N");
    }
    default: fail("HY096", fmt::format("Information type out of range: {}", type));
  }
}

}  // namespace tidepool::driver
