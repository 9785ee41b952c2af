#pragma once

// The entries of the X/Open switch. None throws.

#include "driver/transactions/xa/xid.hpp"

namespace tidepool::driver::xa_switch {

using SwitchXid = XidLayout<long>;

/// `info` is a connection string.
int open(char* info, int manager, long flags) noexcept;
int close(char* info, int manager, long flags) noexcept;
int start(SwitchXid* xid, int manager, long flags) noexcept;
int end(SwitchXid* xid, int manager, long flags) noexcept;
int roll_back(SwitchXid* xid, int manager, long flags) noexcept;
int prepare(SwitchXid* xid, int manager, long flags) noexcept;
int commit(SwitchXid* xid, int manager, long flags) noexcept;
int recover(SwitchXid* xids, long count, int manager, long flags) noexcept;
int forget(SwitchXid* xid, int manager, long flags) noexcept;
int complete(int* handle, int* result, int manager, long flags) noexcept;

/// Why this thread's latest call did not return `XA_OK`; empty if it did.
const char* last_error() noexcept;

}  // namespace tidepool::driver::xa_switch
