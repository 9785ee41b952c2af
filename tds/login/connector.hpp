#pragma once

#include "tds/login/handshake.hpp"

namespace tidepool::tds {

/// Finds the server that is to be used now and logs in to it, through redirects, the failover
/// partner and retries of transient errors. Throws `Error`.
LoggedIn log_in(const ConnectOptions& options, Deadline& deadline);

/// The same for a session that was lost while idle: also retries a server that cannot be reached.
/// `recovery_data` is the state to restore, or empty.
LoggedIn log_in_again(const ConnectOptions& options, ByteView recovery_data, Deadline& deadline);

}  // namespace tidepool::tds
