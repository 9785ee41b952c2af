#pragma once

#include <memory>
#include <stop_token>
#include <string>

#include "pool/clock.hpp"
#include "pool/report.hpp"

namespace tidepool::pool {

/// What a pool lends. Destroying it closes it, and must not wait.
class Resource {
 public:
  virtual ~Resource() = default;
  /// Whether the other end is still there. Must not wait.
  virtual bool is_alive() noexcept = 0;
  /// Removes the traces of the last borrower, in bounded time. False if it could not.
  virtual bool clean(const std::stop_token& stop) noexcept = 0;
  /// Closes it but leaves the object valid for a holder who may come back. Must not wait.
  virtual void revoke() noexcept = 0;
  /// Fills in `id` and `last_use`. Runs under the pool's lock, perhaps while the holder is at work.
  virtual void describe(SessionReport& report) const = 0;
};

/// Why a login failed. A source derives from it to carry its own diagnostics to the callers.
struct Failure {
  virtual ~Failure() = default;
  std::string text;
  /// Logins for another target may well succeed, so it starts no blocking period.
  bool only_this_target = false;
  /// Retrying in the background cannot help and may lock the account.
  bool permanent = false;
};

/// Holds either a resource or a failure.
struct LoginResult {
  std::unique_ptr<Resource> resource;
  std::shared_ptr<const Failure> failure;
  /// When the resource must no longer be lent, whatever the pool's lifetime.
  TimePoint expires = kNever;
};

enum class CloseReason : std::uint8_t { Unusable, Dead, Cleared, Expired, Idle };

/// Where a pool's resources come from. Never called under the pool's lock.
class Source {
 public:
  virtual ~Source() = default;
  /// Runs on a worker, beside other logins. `target` is that of the caller who needs the session.
  virtual LoginResult open(const std::string& target, Duration timeout,
                           const std::stop_token& stop) = 0;
  virtual void on_close(const Resource& /*resource*/, CloseReason /*reason*/) noexcept {}
  virtual void on_reclaim(const Resource& /*resource*/) noexcept {}
  virtual void on_leak(const SessionReport& /*session*/) {}
  /// The pool is empty and will lend no more.
  virtual void on_forgotten() {}
};

}  // namespace tidepool::pool
