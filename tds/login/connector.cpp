#include "tds/login/connector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "tds/error.hpp"
#include "tds/process_wide.hpp"

namespace tidepool::tds {
namespace {

constexpr int kMaxRedirects = 10;
/// How long to look for the principal of a mirror when the login has no timeout.
constexpr std::int64_t kDefaultMirrorSearchMs = 15'000;
constexpr std::int64_t kShortestTurnMs = 500;
constexpr std::int64_t kFirstPauseMs = 100;
constexpr std::int64_t kLongestPauseMs = 1000;

/// The service is busy, moving or waking up.
constexpr std::array kTransientErrors{1204,  1205,  1222,  4221,  10928, 10929, 40143, 40197,
                                      40501, 40540, 40613, 42108, 42109, 49918, 49919, 49920};
/// This server does not have the database, or not as the principal.
constexpr std::array kWrongPartnerErrors{927, 952, 954, 955, 976, 978, 983, 4060, 4064};

bool has_error(const Error& error, std::span<const int> numbers) {
  return std::ranges::any_of(error.messages(), [&](const Message& message) {
    return std::ranges::count(numbers, message.number) > 0;
  });
}

bool is_out_of_reach(const Error& error) {
  return error.fault() == Fault::NameNotFound || error.fault() == Fault::Unreachable ||
         error.fault() == Fault::LinkLost || error.fault() == Fault::Protocol ||
         error.fault() == Fault::LoginTimeout;
}

bool partner_may_do_better(const Error& error) {
  return is_out_of_reach(error) || has_error(error, kWrongPartnerErrors) ||
         has_error(error, kTransientErrors);
}

/// What logins have learnt about a mirrored database. Only mirrored ones have an entry.
struct Mirror {
  std::optional<ServerAddress> principal;
  std::optional<ServerAddress> announced_partner;
};
using Mirrors = ProcessWide<std::map<std::string, Mirror>>;

/// All that decides which servers are trusted, so that a connection that checks less cannot steer
/// one that checks more.
std::string mirror_key(const ConnectOptions& options) {
  return fmt::format("{}\n{}\n{}\n{}{}\n{}\n{}", to_string(options.server),
                     to_string(options.failover_partner.value_or(ServerAddress())),
                     options.database, static_cast<int>(options.encryption),
                     options.trust_server_certificate, options.host_name_in_certificate,
                     options.server_certificate_file);
}

class Connector {
 public:
  Connector(LoginPlan plan, Deadline& deadline)
      : plan_(plan), options_(plan.options), deadline_(deadline), key_(mirror_key(options_)) {
    deadline_.remaining_ms();  // Starts the clock, so that its copies end with it.
  }

  template <typename IsWorthRetrying>
  LoggedIn run(int retries, IsWorthRetrying is_worth_retrying) {
    const std::int64_t interval_ms = std::int64_t{options_.retry_interval_seconds} * 1000;
    for (;; --retries) {
      try {
        return find_principal();
      } catch (const Error& error) {
        if (retries <= 0 || !is_worth_retrying(error) || !pause(interval_ms, deadline_)) throw;
        if (options_.trace) options_.trace(fmt::format("login: retry after {}", error.what()));
      }
    }
  }

 private:
  /// False, at once, if there would be no time left after the pause.
  bool pause(std::int64_t pause_ms, Deadline& deadline) {
    const std::int64_t remaining = deadline.remaining_ms();
    if (remaining >= 0 && remaining <= pause_ms + kFirstPauseMs) return false;
    try {
      waiter_.sleep(pause_ms, deadline);
    } catch (const Error& error) {
      if (error.fault() != Fault::Timeout) throw;
      return false;
    }
    return true;
  }

  /// The servers that may have the database, with the one that had it last in front.
  std::vector<LoginTarget> candidates() const {
    std::vector<LoginTarget> targets{{options_.server, options_.server_spn, false}};
    const auto add = [&](const std::optional<ServerAddress>& address) {
      if (!address) return;
      // A server announces its partner without a port, which the connection string may know.
      const auto is_same = [&](const LoginTarget& known) {
        return known.address == *address ||
               (!address->port && known.address.host == address->host &&
                known.address.instance == address->instance);
      };
      if (std::ranges::none_of(targets, is_same)) {
        targets.push_back({*address, options_.failover_partner_spn, true});
      }
    };
    add(options_.failover_partner);
    const Mirrors mirrors;
    if (const auto found = mirrors->find(key_); found != mirrors->end()) {
      add(found->second.principal);
      add(found->second.announced_partner);
      std::ranges::stable_partition(targets, [&](const LoginTarget& target) {
        return target.address == found->second.principal;
      });
    }
    return targets;
  }

  void remember(const LoginTarget& principal, const std::string& announced) const {
    Mirror mirror{principal.address, std::nullopt};
    if (!announced.empty()) mirror.announced_partner = parse_announced_server(announced);
    const Mirrors mirrors;
    if (principal.is_alternative || mirror.announced_partner) {
      mirrors->insert_or_assign(key_, std::move(mirror));
    } else {
      mirrors->erase(key_);
    }
  }

  LoggedIn find_principal() {
    const std::vector<LoginTarget> targets = candidates();
    return targets.size() == 1 ? follow_redirects(targets.front(), deadline_) : take_turns(targets);
  }

  /// Gives each server a turn that grows by 8% of the timeout in each round, so that one that is
  /// silent does not use the time of the other.
  LoggedIn take_turns(const std::vector<LoginTarget>& targets) {
    const std::int64_t total_ms =
        deadline_.timeout_ms() > 0 ? deadline_.timeout_ms() : kDefaultMirrorSearchMs;
    Deadline search = deadline_.at_most(total_ms);
    std::vector<std::optional<Error>> failures(targets.size());
    std::int64_t pause_ms = kFirstPauseMs;
    for (std::int64_t round = 1;; ++round) {
      const std::int64_t turn_ms = std::max(kShortestTurnMs, total_ms / 100 * 8 * round);
      for (std::size_t i = 0; i < targets.size() && search.remaining_ms() > 0; ++i) {
        try {
          return follow_redirects(targets[i], search.at_most(turn_ms));
        } catch (const Error& error) {
          if (!partner_may_do_better(error)) throw;
          if (!failures[i] || error.fault() != Fault::LoginTimeout) failures[i] = error;
        }
      }
      if (!pause(pause_ms, search)) throw combine(failures);
      pause_ms = std::min(pause_ms * 2, kLongestPauseMs);
    }
  }

  /// A server's own refusal says most; otherwise, what became of each.
  static Error combine(const std::vector<std::optional<Error>>& failures) {
    std::string text =
        "Login timeout expired: neither the server nor its failover partner could "
        "be used.";
    for (const std::optional<Error>& failure : failures) {
      if (!failure) continue;
      if (failure->fault() == Fault::LoginRefused) return *failure;
      text += fmt::format(" {}", failure->what());
    }
    return {Fault::LoginTimeout, text};
  }

  LoggedIn follow_redirects(const LoginTarget& first, Deadline deadline) {
    deadline.remaining_ms();
    LoginTarget target = first;
    for (int hops = 0; hops <= kMaxRedirects; ++hops) {
      LoggedIn login = Handshake(plan_, target, waiter_, deadline).run();
      if (!login.reply.redirect) {
        remember(first, hops == 0 ? login.reply.state.failover_partner : std::string());
        return login;
      }
      target.address = *login.reply.redirect;
      target.is_alternative = true;
    }
    throw Error(Fault::Protocol,
                fmt::format("The login was redirected more than {} times, last to '{}'. Check the "
                            "servers' routing for a loop.",
                            kMaxRedirects, to_string(target.address)));
  }

  LoginPlan plan_;
  const ConnectOptions& options_;
  Deadline& deadline_;
  std::string key_;
  Waiter waiter_;
};

}  // namespace

LoggedIn log_in(const ConnectOptions& options, Deadline& deadline) {
  return Connector({options, {}, false}, deadline).run(options.retry_count, [](const Error& error) {
    return has_error(error, kTransientErrors);
  });
}

LoggedIn log_in_again(const ConnectOptions& options, ByteView recovery_data, Deadline& deadline) {
  return Connector({options, recovery_data, true}, deadline)
      .run(options.retry_count - 1, partner_may_do_better);
}

}  // namespace tidepool::tds
