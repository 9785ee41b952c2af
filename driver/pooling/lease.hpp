#pragma once

#include <string_view>

#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class Session;
}

namespace tidepool::driver {

class Diagnostics;
struct LoginAttributes;
struct Settings;
struct SqlText;

/// A connection's hold on a session of a pool. Moving it moves the hold; destroying it returns the
/// session.
class Lease {
 public:
  Lease();
  Lease(Lease&& other) noexcept;
  Lease& operator=(Lease&& other) noexcept;
  ~Lease();

  /// Takes an idle session, waits for one or logs in. Throws `OdbcError`; adds the warnings of the
  /// connection string and the login's messages to `diagnostics`.
  static Lease acquire(std::string_view connection_string, const LoginAttributes& attributes,
                       Diagnostics& diagnostics);
  /// Rolls back, cleans and returns the session, or closes it. Its channels are idle.
  void release() noexcept;
  explicit operator bool() const;

  const Settings& settings() const;
  tds::Session& session() const;
  /// Whether the session is broken, reclaimed or the parent process's. No network wait.
  bool is_dead() const;

  /// Before each request: fails with 08S01 if the session is dead, and runs the statements that
  /// are still owed to make it as new.
  void prepare_session(tds::WaitLimits limits);
  /// After `Fault::ResetRefused`: swaps the session for a new one.
  void replace_session();
  /// Treats the session as returned and lent again: for a driver manager's pool.
  void recycle() noexcept;

  /// What the borrower does, as far as the pool must know.
  void note_statement(const SqlText& sql);
  void note_isolation_change();
  void enter_call();
  void leave_call();
};

}  // namespace tidepool::driver
