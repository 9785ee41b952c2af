#pragma once

// The requests that begin and end a transaction on one session.

#include <cstdint>
#include <optional>
#include <string_view>

#include "driver/odbc.hpp"
#include "tds/codec/request_writer.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class Session;
}

namespace tidepool::driver {

/// No value if `level` is none of ODBC's or SQL Server's.
std::optional<tds::Isolation> isolation_of(SQLUINTEGER level);
/// `SET TRANSACTION ISOLATION LEVEL ...`.
std::u16string_view isolation_statement(tds::Isolation isolation);

/// Remembers a session's transaction, to tell later what has become of it.
class TransactionMark {
 public:
  enum class Fate : std::uint8_t { Open, RolledBack, Committed };

  TransactionMark() = default;
  explicit TransactionMark(const tds::Session& session);

  /// As far as the replies that have been read tell.
  Fate fate(const tds::Session& session) const;

 private:
  std::uint32_t commits_ = 0;
  std::uint32_t rollbacks_ = 0;
};

/// Commits on a session whose channel is idle. False if the transaction is still open, because SQL
/// text has nested another in it. Fails with 08007, and cuts the session, if the commit may or may
/// not have happened; after any other failure it has not.
bool commit_on(tds::Session& session, tds::WaitLimits limits, bool begin_next = false);
void roll_back_on(tds::Session& session, tds::WaitLimits limits);

}  // namespace tidepool::driver
