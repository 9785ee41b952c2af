#pragma once

// The identifiers, flags and result codes of the X/Open XA interface.

#include <cstdint>
#include <optional>
#include <string>

namespace tidepool::driver {

struct Xid {
  static constexpr std::int64_t kLongestPart = 64;

  std::int32_t format = 0;
  std::string global;
  std::string branch;

  bool operator==(const Xid&) const = default;
};

/// An XID as callers lay it out: with `long` fields for the switch, `int` for the attribute.
template <typename Integer>
struct XidLayout {
  Integer format;
  Integer global_length;
  Integer branch_length;
  char data[2 * Xid::kLongestPart];

  /// No value for the null XID, or one that SQL Server cannot hold.
  std::optional<Xid> read() const {
    const auto fits = [](Integer length) { return length >= 0 && length <= Xid::kLongestPart; };
    const auto narrow_format = static_cast<std::int32_t>(format);
    if (format == -1 || format != narrow_format || global_length == 0 || !fits(global_length) ||
        !fits(branch_length)) {
      return std::nullopt;
    }
    const char* const middle = data + global_length;
    return Xid{narrow_format, {data, middle}, {middle, middle + branch_length}};
  }

  static XidLayout of(const Xid& xid) {
    XidLayout layout{xid.format,
                     static_cast<Integer>(xid.global.size()),
                     static_cast<Integer>(xid.branch.size()),
                     {}};
    (xid.global + xid.branch).copy(layout.data, sizeof layout.data);
    return layout;
  }
};

namespace xa {

constexpr std::int32_t kNoFlags = 0;
/// SQL Server's own: branches of one global transaction share their locks.
constexpr std::int32_t kTightlyCoupled = 0x8000;
constexpr std::int32_t kJoin = 0x0020'0000;
constexpr std::int32_t kEndScan = 0x0080'0000;
constexpr std::int32_t kStartScan = 0x0100'0000;
constexpr std::int32_t kSuspend = 0x0200'0000;
constexpr std::int32_t kSuccess = 0x0400'0000;
constexpr std::int32_t kResume = 0x0800'0000;
constexpr std::int32_t kFail = 0x2000'0000;
constexpr std::int32_t kOnePhase = 0x4000'0000;
constexpr std::uint32_t kAsync = 0x8000'0000;

constexpr std::int32_t kOk = 0;
constexpr std::int32_t kReadOnly = 3;
constexpr std::int32_t kHeuristicMix = 5;
constexpr std::int32_t kHeuristicRollback = 6;
constexpr std::int32_t kHeuristicCommit = 7;
constexpr std::int32_t kHeuristicHazard = 8;
constexpr std::int32_t kRolledBack = 100;
constexpr std::int32_t kErrorAsync = -2;
constexpr std::int32_t kErrorInManager = -3;
constexpr std::int32_t kErrorUnknownXid = -4;
constexpr std::int32_t kErrorInvalid = -5;
constexpr std::int32_t kErrorProtocol = -6;
constexpr std::int32_t kErrorUnavailable = -7;
constexpr std::int32_t kErrorOutside = -9;

constexpr bool is_rollback(std::int32_t status) {
  return status >= kRolledBack && status <= kRolledBack + 7;
}

}  // namespace xa
}  // namespace tidepool::driver
