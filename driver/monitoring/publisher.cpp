#include "driver/monitoring/publisher.hpp"

#include <fmt/core.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <thread>

#include "driver/monitoring/fields.hpp"
#include "pool/upkeep.hpp"

namespace tidepool::driver {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFormatVersion = 1;

Json object_of(const std::vector<Field>& fields) {
  Json object = Json::object();
  for (const Field& field : fields) {
    std::visit([&](const auto& value) { object[std::string(field.name)] = value; }, field.value);
  }
  return object;
}

/// Sessions are left out: their statements must not leave the process.
std::string document() {
  const Figures figures = current_figures();
  Json pools = Json::array();
  for (const PoolFigures& pool : figures.pools) pools.push_back(object_of(fields_of(pool)));
  const Json process{{"version", kFormatVersion},
                     {"pid", getpid()},
                     {"program", program_invocation_short_name},
                     {"totals", object_of(fields_of(figures.totals))},
                     {"pools", std::move(pools)}};
  return process.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void answer(int peer) {
  ucred credentials{};
  socklen_t size = sizeof credentials;
  if (getsockopt(peer, SOL_SOCKET, SO_PEERCRED, &credentials, &size) != 0) return;
  if (credentials.uid != geteuid()) return;

  const timeval patience{.tv_sec = 2, .tv_usec = 0};
  setsockopt(peer, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
  const std::string text = document();
  for (std::string_view rest = text; !rest.empty();) {
    const ssize_t sent = send(peer, rest.data(), rest.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return;
    if (sent > 0) rest.remove_prefix(sent);
  }
}

void serve(int listener) {
  for (;;) {
    const int peer = accept4(listener, nullptr, nullptr, SOCK_CLOEXEC);
    if (peer < 0) {
      if (errno == EBADF || errno == ENOTSOCK || errno == EINVAL) return;
      std::this_thread::sleep_for(std::chrono::seconds(1));  // Out of descriptors or memory.
      continue;
    }
    try {
      answer(peer);
    } catch (const std::exception&) {
      // The reader sees a document that is cut short, and says so.
    }
    shutdown(peer, SHUT_RDWR);  // A child forked meanwhile holds a copy.
    close(peer);
  }
}

/// `tidepool stats` finds these names in /proc/net/unix. The random part keeps another user from
/// taking the name first.
std::string socket_name(std::string_view group) {
  std::uint64_t random = 0;
  if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0) random = std::time(nullptr);
  return fmt::format("tidepool-stats/{}/{}/{}/{:016x}", geteuid(), group, getpid(), random);
}

}  // namespace

void Publisher::listen() noexcept {
  const char* const chosen = std::getenv("TIDEPOOL_STATS");
  const std::string_view group = chosen != nullptr && *chosen != 0 ? chosen : "default";
  if (group == "off") return;
  try {
    const std::string name = socket_name(group);
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    if (name.size() >= sizeof address.sun_path) return;
    name.copy(&address.sun_path[1], name.size());
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + name.size());

    socket_ = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (::bind(socket_, reinterpret_cast<const sockaddr*>(&address), size) != 0 ||
        ::listen(socket_, SOMAXCONN) != 0) {
      return abandon();
    }
    pool::start_background_thread("tidepool-stats", [listener = +socket_] { serve(listener); });
  } catch (const std::exception&) {
    abandon();
  }
}

void Publisher::abandon() {
  if (const int listener = socket_.exchange(-1); listener >= 0) close(listener);
}

}  // namespace tidepool::driver
