#include "driver/pooling/session_source.hpp"

#include <strings.h>
#include <unistd.h>

#include <algorithm>

#include "driver/pooling/pooled_session.hpp"
#include "driver/pooling/registry.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

using namespace std::chrono_literals;
using std::chrono::seconds;

constexpr int kCannotOpenDatabase = 4060;
constexpr int kCannotOpenDefaultDatabase = 4064;
constexpr int kLoginFailed = 18456;

/// Azure's failures pass within seconds, so a blocking period would outlast them.
bool is_azure(std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  return std::ranges::any_of(
      std::array{".database.windows.net", ".database.cloudapi.de", ".database.usgovcloudapi.net",
                 ".database.chinacloudapi.cn", ".database.fabric.microsoft.com"},
      [&](std::string_view suffix) {
        return host.size() > suffix.size() &&
               strncasecmp(&host[host.size() - suffix.size()], suffix.data(), suffix.size()) == 0;
      });
}

bool has_error(const OdbcError& error, std::initializer_list<int> numbers) {
  return std::ranges::any_of(error.records(), [&](const DiagnosticRecord& record) {
    return std::ranges::find(numbers, record.native) != numbers.end();
  });
}

}  // namespace

std::unique_ptr<tds::Session> log_in(const std::shared_ptr<const Resolution>& resolution,
                                     const std::string& database, pool::Duration timeout,
                                     const std::stop_token& stop) {
  std::shared_ptr<const tds::ConnectOptions> options(resolution, &resolution->settings.connect);
  if (database != options->database) {
    auto changed = std::make_shared<tds::ConnectOptions>(*options);
    changed->database = database;
    options = std::move(changed);
  }
  tds::Interrupter interrupter;
  const std::stop_callback on_stop(stop, [&] { interrupter.request(); });
  try {
    auto session = tds::Session::open(
        std::move(options),
        {milliseconds_of(timeout), stop.stop_possible() ? &interrupter : nullptr});
    session->channel().limit_waits({});
    return session;
  } catch (const tds::Error& error) {
    throw OdbcError(to_records(error, true));
  }
}

pool::Limits SessionSource::limits() const {
  const PoolSettings& wanted = settings().pool;
  pool::Limits limits;
  limits.min_size = wanted.min_size;
  limits.max_size = wanted.max_size;
  limits.lifetime = seconds(wanted.lifetime_seconds);
  limits.idle_timeout = wanted.idle_timeout_seconds ? seconds(*wanted.idle_timeout_seconds) : 4min;
  limits.idle_spread = wanted.idle_timeout_seconds ? 0min : 4min;
  limits.clean_after = wanted.reset == PoolSettings::Reset::Idle ? 1s : 0s;
  limits.leak_timeout = seconds(wanted.leak_timeout_seconds);
  // Nobody would notice a refill that hangs for ever, and it would hold its slot.
  const seconds timeout(settings().connect_timeout_seconds);
  limits.login_timeout = timeout > 0s ? timeout : 1min;
  limits.reclaim = wanted.reclaim;
  limits.block_after_failure = wanted.blocking == PoolSettings::Blocking::Auto
                                   ? !is_azure(settings().connect.server.host)
                                   : wanted.blocking == PoolSettings::Blocking::Always;
  limits.seed = static_cast<std::uint32_t>(getpid() + id_);
  return limits;
}

std::string SessionSource::default_database() const {
  const std::lock_guard lock(mutex_);
  return default_database_;
}

void SessionSource::learn_default_database(const std::string& database) {
  const std::lock_guard lock(mutex_);
  default_database_ = database;
}

pool::LoginResult SessionSource::open(const std::string& target, pool::Duration timeout,
                                      const std::stop_token& stop) {
  const bool any_database = settings().pool.key == PoolSettings::Key::Server;
  const auto started = std::chrono::steady_clock::now();
  try {
    auto session =
        log_in(resolution_, any_database ? target : settings().connect.database, timeout, stop);
    log("login spid={} ms={}", session->state().spid,
        milliseconds_of(std::chrono::steady_clock::now() - started));
    if (any_database && target.empty()) learn_default_database(session->state().database);
    if (!has_logged_in_.exchange(true) && settings().pool.min_size > 0 &&
        !settings().connect.password.empty()) {
      registry_.supersede_other_passwords(*resolution_);
    }
    const pool::TimePoint expires = expiry_of(*session);
    return {std::make_unique<PooledSession>(std::move(session), resolution_), nullptr, expires};
  } catch (const OdbcError& error) {
    log("login-failed state={} native={}", error.records()[0].state, error.records()[0].native);
    return {nullptr, failure_of(error)};
  }
}

/// As in ADO.NET, a session is not lent within the connect timeout of its token's end.
pool::TimePoint SessionSource::expiry_of(const tds::Session& session) const {
  const std::optional<std::int64_t> unix_time = session.state().token_expires_at;
  if (!unix_time) return pool::kNever;
  constexpr std::int64_t kLongestMargin = 600;
  constexpr std::int64_t kFarAway = 10LL * 365 * 24 * 3600;
  const std::int64_t timeout = settings().connect_timeout_seconds;
  const std::int64_t margin = timeout == 0 ? kLongestMargin : std::min(timeout, kLongestMargin);
  const std::int64_t now = std::time(nullptr);
  const std::int64_t left = std::clamp(*unix_time, now, now + kFarAway) - now;
  return std::chrono::steady_clock::now() + seconds(left - margin);
}

std::shared_ptr<const LoginFailure> SessionSource::failure_of(const OdbcError& error) const {
  auto failure = std::make_shared<LoginFailure>();
  failure->records = error.records();
  failure->text = error.what();
  // The server adds "Login failed" to its word on the database, though the password was right.
  const bool no_database = has_error(error, {kCannotOpenDatabase, kCannotOpenDefaultDatabase});
  failure->only_this_target = no_database && settings().pool.key == PoolSettings::Key::Server;
  failure->permanent = !no_database && (has_error(error, {kLoginFailed}) ||
                                        error.records().front().state == "28000");
  return failure;
}

void SessionSource::on_close(const pool::Resource& resource, pool::CloseReason reason) noexcept {
  constexpr std::array kReasons{"unusable", "dead", "cleared", "expired", "idle"};
  log("close spid={} reason={}", static_cast<const PooledSession&>(resource).spid(),
      kReasons[static_cast<std::size_t>(reason)]);
}

void SessionSource::on_reclaim(const pool::Resource& resource) noexcept {
  log("reclaimed spid={}", static_cast<const PooledSession&>(resource).spid());
}

void SessionSource::on_leak(const pool::SessionReport& session) {
  log("leaked spid={} thread={} held_ms={}", session.id, session.holder,
      milliseconds_of(session.time_in_state));
}

void SessionSource::on_forgotten() {
  log("forgotten");
  registry_.forget(resolution_->key, id_);
}

void SessionSource::log_creation() const {
  log("created server={} database={} min={} max={}", settings().server, settings().connect.database,
      settings().pool.min_size, settings().pool.max_size);
}

void SessionSource::write_log(fmt::string_view event, fmt::format_args values) const noexcept {
  try {
    settings().log.write(LogTopic::Pool,
                         fmt::format("pool={} {}", id_, fmt::vformat(event, values)));
  } catch (const std::exception&) {
    // A line that cannot be made is lost, like one that cannot be written.
  }
}

void clear_pool(pool::Pool& pool, std::string_view reason) {
  source_of(pool).log("cleared reason={}", reason);
  pool.clear();
}

}  // namespace tidepool::driver
