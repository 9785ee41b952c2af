#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "tds/bytes.hpp"

namespace tidepool::tds {

/// Asks the SQL Server Browser (MC-SQLR) about one instance.
Bytes encode_browser_request(std::string_view instance);
/// The TCP port of `instance`; unset if the reply lists none for it. Throws `Error` with
/// `Fault::Protocol`.
std::optional<std::uint16_t> parse_browser_reply(ByteView reply, std::string_view instance);

}  // namespace tidepool::tds
