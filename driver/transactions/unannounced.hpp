#pragma once

// Babelfish does not announce what SQL text does to a transaction: after a ROLLBACK it goes on in
// autocommit, and it confirms a commit request whatever became of the work. So it is asked, and the
// session's state is put right. Each call takes a session whose channel is idle.

#include <cstdint>

#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class Session;
}

namespace tidepool::driver::unannounced {

/// `@@TRANCOUNT`. If that is 0, the session has no transaction from now on.
std::int64_t depth(tds::Session& session, tds::WaitLimits limits);

/// PostgreSQL's id of the open transaction.
std::int64_t transaction_id(tds::Session& session, tds::WaitLimits limits);

/// The depth of that transaction. If it has ended, this is 0, the session's state tells how it
/// ended, and any transaction that has taken its place is rolled back.
std::int64_t follow(tds::Session& session, std::int64_t id, tds::WaitLimits limits);

}  // namespace tidepool::driver::unannounced
