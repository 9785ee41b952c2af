#pragma once

#include <sys/types.h>
#include <tidepool.h>

#include <functional>
#include <future>
#include <map>
#include <string>
#include <vector>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

using server::Counters;
using server::Gate;
using server::Reply;
using server::Step;

/// A row by its columns' names.
using Record = std::map<std::string, std::string>;

std::vector<Record> records(const Connection& connection, std::string_view sql);
std::uint64_t pool_id(const Connection& connection);
/// The connection's own row of tidepool_pools.
Record pool_of(const Connection& connection);
/// The rows of tidepool_sessions for the connection's pool.
std::vector<Record> sessions_of(const Connection& connection);
int spid_of(const Connection& connection);

/// For what only the driver can see. False if it does not come to hold in time.
bool eventually(const std::function<bool()>& holds);

/// A function of tidepool.h, from the library that the driver manager loads.
void* driver_symbol(const char* name);
#define TIDEPOOL_FUNCTION(name) \
  reinterpret_cast<decltype(&(name))>(::tidepool::test::driver_symbol(#name))

tidepool_counts process_counts();

/// Runs `body` in the child of a fork, which ends with 0 unless `body` throws.
pid_t fork_child(const std::function<void()>& body);
/// The exit code, or 128 plus the signal. A child that does not end in time is killed.
int wait_for_child(pid_t child);

class PoolingTest : public ScriptedServerTest {
 protected:
  using ScriptedServerTest::ScriptedServerTest;

  Connection connect(std::string_view extra = {}) const {
    return Connection(connection_string(extra));
  }
  std::vector<Connection> connect_many(int count, std::string_view extra = {}) const;
  /// Returns once the connect is waiting for a session.
  std::future<Connection> connect_later(const std::string& extra = {}) const;
  /// Connects, asks and disconnects.
  int next_spid(std::string_view extra = {}) const { return spid_of(connect(extra)); }
  /// The messages of a connect that must fail with this SQLSTATE.
  std::string refusal(std::string_view extra, std::string_view state) const;
  int logins() const { return server.counters().logins; }
};

}  // namespace tidepool::test
