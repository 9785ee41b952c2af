#pragma once

#include <cstddef>
#include <cstdint>

/// Token types (MS-TDS 2.2.7).
namespace tidepool::test::server::token {
inline constexpr std::uint8_t kReturnStatus = 0x79, kColumns = 0x81, kError = 0xAA, kInfo = 0xAB,
                              kReturnValue = 0xAC, kLoginAck = 0xAD, kFeatureAck = 0xAE,
                              kRow = 0xD1, kNbcRow = 0xD2, kEnvChange = 0xE3, kSessionState = 0xE4,
                              kSspi = 0xED, kDone = 0xFD, kDoneProc = 0xFE, kDoneInProc = 0xFF;
}

/// The status bits of a DONE token.
namespace tidepool::test::server::done {
inline constexpr std::uint16_t kMore = 0x01, kError = 0x02, kCount = 0x10, kAttention = 0x20,
                               kServerError = 0x100;
inline constexpr std::size_t kSize = 13;
}  // namespace tidepool::test::server::done

/// The statement kinds that SQL Server puts in a DONE token.
namespace tidepool::test::server::command {
inline constexpr std::uint16_t kSelect = 0xC1, kInsert = 0xC3, kDelete = 0xC4, kUpdate = 0xC5,
                               kCreate = 0xC6, kDrop = 0xC7, kSet = 0xB9, kRollback = 0xD2,
                               kBegin = 0xD4, kCommit = 0xD5, kExecute = 0xE0, kUse = 0xE2,
                               kWait = 0xF3, kRaise = 0xF6, kPrint = 0xF7, kAbort = 0xFD;
}

/// ENVCHANGE types.
namespace tidepool::test::server::change {
inline constexpr std::uint8_t kDatabase = 1, kLanguage = 2, kPacketSize = 4, kCollation = 7,
                              kBegin = 8, kCommit = 9, kRollback = 10, kEnlist = 11, kDefect = 12,
                              kPartner = 13, kPromote = 15, kReset = 18, kUserInstance = 19,
                              kRouting = 20;
}
