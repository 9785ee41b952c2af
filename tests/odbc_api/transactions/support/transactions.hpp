#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "pooling.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

namespace tidepool::test {

/// X/Open's numbers, as a transaction manager's xa.h has them.
enum XaFlag : std::int32_t {
  kTightlyCoupled = 0x8000,
  kJoin = 0x200000,
  kEndScan = 0x800000,
  kStartScan = 0x1000000,
  kSuspend = 0x2000000,
  kSuccess = 0x4000000,
  kResume = 0x8000000,
  kFail = 0x20000000,
  kOnePhase = 0x40000000,
};
enum XaStatus : std::int32_t {
  kXaOk = 0,
  kXaRolledBack = 100,
  kXaAsync = -2,
  kXaManagerError = -3,
  kXaUnknown = -4,
  kXaInvalid = -5,
  kXaProtocol = -6,
  kXaUnavailable = -7,
  kXaDuplicate = -8,
  kXaOutside = -9,
};
enum XaOperation : std::int32_t {
  kStart,
  kEnd,
  kPrepare,
  kCommit,
  kRollback,
  kForget,
  kRecover,
  kGetTimeout,
  kSetTimeout,
};

template <typename Integer>
struct XidOf {
  XidOf() = default;
  /// The branch qualifier is "b".
  explicit XidOf(const std::string& global)
      : format(7), global_length(static_cast<Integer>(global.size())), branch_length(1) {
    (global + "b").copy(data.data(), data.size());
  }
  std::string global() const { return {data.data(), static_cast<std::size_t>(global_length)}; }

  Integer format = -1, global_length = 0, branch_length = 0;
  std::array<char, 128> data{};
};

/// XACALLPARAM, with room for two XIDs after it.
struct XaCall {
  std::uint32_t size = 164;
  std::int32_t operation = kStart;
  XidOf<std::int32_t> xid{};
  std::int32_t flags = 0, status = 99;
  std::uint32_t data_size = 0, returned_size = 0;
  std::array<XidOf<std::int32_t>, 2> data{};
};

SQLRETURN try_xa(const Connection& connection, XaCall& call);
/// The XA status; throws if the ODBC call fails.
int xa(const Connection& connection, XaOperation operation, const std::string& global,
       int flags = 0);
void set_xa_timeout(const Connection& connection, std::int32_t seconds);

/// The calls of XA procedures that a server has received, as "start", "prepare_ex" and so on.
std::string xa_calls(const server::TestServer& server);

/// The SQLSTATE and text of the `ScopeError` or `OdbcError` that `action` throws; empty if none.
std::string error_of(const std::function<void()>& action);
tidepool_scope_options scope_options(unsigned flags, int nesting = TIDEPOOL_REQUIRED,
                                     int timeout_ms = 0);

/// A server with the table `t (n int)`, and a private folder for decision logs.
class TransactionTest : public PoolingTest {
 protected:
  explicit TransactionTest(server::Options options = {});

  static void insert(const Connection& connection, int value);
  static SQLRETURN try_insert(Statement& statement, int value);
  /// The committed values, as in "1 2".
  std::string values() { return values(server); }
  static std::string values(server::TestServer& of);

  TemporaryFolder logs;
  ScopedVariable log_variable{"TIDEPOOL_DECISION_LOG", logs.path()};
};

}  // namespace tidepool::test
