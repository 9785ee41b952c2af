#pragma once

#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// Session recovery (MS-TDS 2.2.6.4, 2.2.7.21). The state is opaque to clients; here it is one
/// entry that holds the isolation level and the SET options.

/// The state for FEATUREEXTACK. The client goes back to it at each reset.
Bytes initial_recovery_state(Session& session);
/// A SESSIONSTATE token if the state has changed since the client last heard, or else nothing.
Bytes report_recovery_state(Session& session);
/// Gives a new session the state that the client kept of a lost one.
void recover_session(Session& session, std::string_view feature_data);

}  // namespace tidepool::test::server
