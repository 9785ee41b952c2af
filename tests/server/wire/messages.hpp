#pragma once

#include "server/script/request.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {

/// Packet types (MS-TDS 2.2.3.1.1).
namespace packet {
inline constexpr std::uint8_t kBatch = 1, kRpc = 3, kReply = 4, kAttention = 6, kTransaction = 14,
                              kLogin = 16, kSspi = 17, kPrelogin = 18;
inline constexpr std::size_t kHeaderSize = 8;
}  // namespace packet

/// The decoders of client messages. Each throws Violation.
void decode_prelogin(std::string_view message, Login& login);
void decode_login(std::string_view message, Login& login);
/// Fills in a request whose step is set.
void decode_request(Reader& in, std::uint64_t longest_kept_value, Request& request);

Bytes encode_prelogin(const std::map<int, Bytes>& options);

}  // namespace tidepool::test::server
