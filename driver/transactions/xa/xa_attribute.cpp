// SQL_ATTR_ENLIST_IN_XA, with the layout and the operations of Microsoft's driver.

#include <fmt/core.h>

#include "driver/handles/connection.hpp"
#include "driver/transactions/xa/resource_manager.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

enum class Operation : std::int32_t {
  Start,
  End,
  Prepare,
  Commit,
  Rollback,
  Forget,
  Recover,
  GetTimeout,
  SetTimeout,
  PrepareTightly,
  RollbackTightly,
  ForgetTightly,
};

using AttributeXid = XidLayout<std::int32_t>;

/// `XACALLPARAM`. Its data buffer follows it.
struct Call {
  std::uint32_t size;
  Operation operation;
  AttributeXid xid;
  std::int32_t flags;
  std::int32_t status;
  std::uint32_t data_size;
  std::uint32_t returned_size;
};
static_assert(sizeof(Call) == 164);

void transfer_timeout(Call& call, std::uint8_t* data, Transactions::XaOptions& options) {
  if (call.data_size < sizeof(std::int32_t)) {
    fail("HY090", "An XA timeout needs a data buffer of 4 bytes.");
  }
  if (call.operation == Operation::GetTimeout) {
    tds::store(data, options.timeout_seconds.value_or(0));
    call.returned_size = sizeof(std::int32_t);
    return;
  }
  const auto seconds = tds::load<std::int32_t>(data);
  if (seconds < 0) fail("HY024", "An XA timeout cannot be negative.");
  options.timeout_seconds = seconds;
}

XaReply recover(ResourceManager& manager, Call& call, std::int32_t flags, std::uint8_t* data) {
  std::vector<Xid> found;
  XaReply reply = manager.recover(flags, call.data_size / sizeof(AttributeXid), found);
  for (const Xid& xid : found) {
    tds::store(data + call.returned_size, AttributeXid::of(xid));
    call.returned_size += sizeof(AttributeXid);
  }
  return reply;
}

XaReply complete(ResourceManager& manager, Operation operation, const Xid& xid,
                 std::int32_t flags) {
  if (operation >= Operation::PrepareTightly) flags |= xa::kTightlyCoupled;
  switch (operation) {
    case Operation::Commit: return manager.commit(xid, flags);
    case Operation::Prepare:
    case Operation::PrepareTightly: return manager.prepare(xid, flags);
    case Operation::Rollback:
    case Operation::RollbackTightly: return manager.roll_back(xid, flags);
    default: return manager.forget(xid, flags);
  }
}

}  // namespace

void Transactions::call_xa(SQLPOINTER parameters) {
  connection_.lease().require_ownership();
  if (parameters == nullptr) {
    // ODBC's way to leave a distributed transaction, which XA leaves with OP_END.
    if (enlistment_) fail("25000", "The connection leaves an XA branch with OP_END.");
    return;
  }
  auto* const bytes = static_cast<std::uint8_t*>(parameters);
  if (tds::load<std::uint32_t>(bytes) < sizeof(Call)) {
    fail("HY024", "SQL_ATTR_ENLIST_IN_XA needs an XACALLPARAM with sizeParam of 164 or more.");
  }
  auto call = tds::load<Call>(bytes);
  if (call.operation < Operation::Start || call.operation > Operation::ForgetTightly) {
    fail("HY024", fmt::format("{} is no XA operation.", static_cast<int>(call.operation)));
  }
  std::uint8_t* const data = bytes + sizeof(Call);
  call.returned_size = 0;

  const std::shared_ptr<XaServer> server = XaServer::of(connection_.lease().origin());
  ResourceManager manager(server, enlistment_.get());
  const std::int32_t flags = call.flags | (xa_.tightly_coupled ? xa::kTightlyCoupled : 0);
  const std::optional<Xid> xid = call.xid.read();
  XaReply reply;
  if (call.operation == Operation::GetTimeout || call.operation == Operation::SetTimeout) {
    transfer_timeout(call, data, xa_);
  } else if (call.operation == Operation::Recover) {
    reply = recover(manager, call, flags, data);
  } else if (!xid) {
    reply = {xa::kErrorInvalid, "The XID is null, or a part of it is longer than 64 bytes."};
  } else if (call.operation == Operation::Start) {
    reply = start_branch(manager, *xid, call.flags);
  } else if (call.operation == Operation::End) {
    reply = manager.end(*xid, flags);
  } else {
    reply = complete(manager, call.operation, *xid, flags);
  }

  const Association* const current = Association::of(enlistment_.get());
  if (xid && current != nullptr && current->is_closed() && current->is_of(*server, *xid)) {
    enlistment_ = nullptr;
  }

  call.status = reply.status;
  tds::store(bytes, call);
  const bool is_fine = reply.status == xa::kOk || reply.status == xa::kReadOnly;
  if (!is_fine || (call.operation == Operation::Recover && !reply.message.empty())) {
    connection_.diagnostics().add("01000", reply.describe());
  }
}

XaReply Transactions::start_branch(ResourceManager& manager, const Xid& xid, std::int32_t flags) {
  if (enlistment_) {
    const Association* const current = Association::of(enlistment_.get());
    if (current == nullptr) return {xa::kErrorOutside, "The connection is in a scope."};
    if (!current->is_closed()) return {xa::kErrorProtocol, "The connection is in a branch."};
  }
  connection_.acquire_channel(connection_.wait_limits());
  drop_empty_transaction(connection_.wait_limits());
  guard_arrays(false, connection_.wait_limits());
  if (connection_.session().state().transaction != 0) {
    return {xa::kErrorOutside, "The connection has a transaction of its own; end that first."};
  }

  auto [reply, association] = manager.start(xid, flags, xa_.timeout_seconds, std::nullopt);
  if (!association) return reply;
  xa_.tightly_coupled = (flags & xa::kTightlyCoupled) != 0;
  try {
    enlistment_ = association->adopt(connection_);
  } catch (const std::exception& error) {
    association->doom(fmt::format("A session could not join it: {}", error.what()));
    manager.end(xid, xa::kFail);
    manager.roll_back(xid, flags);
    throw;
  }
  owes_isolation_ = false;
  return reply;
}

}  // namespace tidepool::driver
