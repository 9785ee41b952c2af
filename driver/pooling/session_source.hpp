#pragma once

#include <fmt/core.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "driver/pooling/resolution.hpp"
#include "pool/pool.hpp"

namespace tidepool::tds {
class Session;
}

namespace tidepool::driver {

class Registry;

/// Logs in on the calling thread. Throws `OdbcError`.
std::unique_ptr<tds::Session> log_in(const std::shared_ptr<const Resolution>& resolution,
                                     const std::string& database, pool::Duration timeout,
                                     const std::stop_token& stop = {});

struct LoginFailure final : pool::Failure {
  std::vector<DiagnosticRecord> records;
};

/// The driver's side of one pool: its settings, its logins and its log.
class SessionSource final : public pool::Source {
 public:
  SessionSource(Registry& registry, std::shared_ptr<const Resolution> resolution, std::uint64_t id)
      : registry_(registry), resolution_(std::move(resolution)), id_(id) {}

  /// Numbers the pools of a process from 1, and is never used again.
  std::uint64_t id() const { return id_; }
  const Resolution& resolution() const { return *resolution_; }
  const Settings& settings() const { return resolution_->settings; }
  pool::Limits limits() const;
  /// Where a login that names no database ends up; empty until one has been made.
  std::string default_database() const;
  void learn_default_database(const std::string& database);

  pool::LoginResult open(const std::string& target, pool::Duration timeout,
                         const std::stop_token& stop) override;
  void on_close(const pool::Resource& resource, pool::CloseReason reason) noexcept override;
  void on_reclaim(const pool::Resource& resource) noexcept override;
  void on_leak(const pool::SessionReport& session) override;
  void on_forgotten() override;

  void log_creation() const;
  template <typename... Values>
  void log(fmt::format_string<const Values&...> event, const Values&... values) const noexcept {
    if (settings().log.wants(LogTopic::Pool)) write_log(event, fmt::make_format_args(values...));
  }

 private:
  void write_log(fmt::string_view event, fmt::format_args values) const noexcept;
  pool::TimePoint expiry_of(const tds::Session& session) const;
  std::shared_ptr<const LoginFailure> failure_of(const OdbcError& error) const;

  Registry& registry_;
  const std::shared_ptr<const Resolution> resolution_;
  const std::uint64_t id_;
  std::atomic<bool> has_logged_in_{false};
  mutable std::mutex mutex_;
  std::string default_database_;
};

inline SessionSource& source_of(const pool::Pool& pool) {
  return static_cast<SessionSource&>(pool.source());
}

/// `reason` is one word, for the log.
void clear_pool(pool::Pool& pool, std::string_view reason);

inline std::int64_t milliseconds_of(pool::Duration time) {
  return std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
}

}  // namespace tidepool::driver
