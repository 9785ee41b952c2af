#include "tds/transport/tcp.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <algorithm>
#include <cerrno>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

constexpr std::int64_t kHeadStartMs = 500;
constexpr int kKeepAliveProbes = 10;
constexpr int kLongestKeepAlive = 32767;

void set_option(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof value);
}

void tune(int socket, const ConnectOptions& options) {
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  if (options.keep_alive_seconds <= 0) return;
  set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
  set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE,
             std::min(options.keep_alive_seconds, kLongestKeepAlive));
  set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL,
             std::clamp(options.keep_alive_interval_seconds, 1, kLongestKeepAlive));
  set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, kKeepAliveProbes);
}

int pending_error(int socket) {
  int error = 0;
  socklen_t size = sizeof error;
  return getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

/// The attempts that are under way, and why the others failed.
class Race {
 public:
  explicit Race(std::uint16_t port) : port_(port) {}

  bool has_runners() const { return std::ranges::any_of(sockets_, &FileDescriptor::operator bool); }
  std::span<pollfd> watched() { return watched_; }

  void start(const Endpoint& address) {
    const Endpoint peer = address.with_port(port_);
    FileDescriptor fd(socket(peer.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!fd || (connect(fd.get(), peer.address(), peer.size()) != 0 && errno != EINPROGRESS &&
                errno != EINTR)) {
      return note_failure(peer, errno);
    }
    watched_.push_back({fd.get(), POLLOUT, 0});
    sockets_.push_back(std::move(fd));
    peers_.push_back(peer);
  }

  std::optional<TcpConnection> take_winner() {
    for (std::size_t i = 0; i < watched_.size(); ++i) {
      if (watched_[i].revents == 0) continue;
      const int error = pending_error(watched_[i].fd);
      if (error == 0) return TcpConnection{std::move(sockets_[i]), peers_[i]};
      note_failure(peers_[i], error);
      sockets_[i].close();
      watched_[i] = {-1, 0, 0};
    }
    return std::nullopt;
  }

  Error failure() const {
    return {Fault::Unreachable,
            fmt::format("Cannot connect to port {} of {}. Check that the server is running, that "
                        "it listens on that port, and that no firewall is in the way.",
                        port_, failures_),
            last_error_};
  }

 private:
  void note_failure(const Endpoint& peer, int error) {
    last_error_ = error;
    if (!failures_.empty()) failures_ += " or ";
    failures_ += fmt::format("{} ({})", peer.text(), describe_errno(error));
  }

  std::uint16_t port_;
  std::vector<pollfd> watched_;
  std::vector<FileDescriptor> sockets_;
  std::vector<Endpoint> peers_;
  std::string failures_;
  int last_error_ = 0;
};

}  // namespace

TcpConnection connect_tcp(std::span<const Endpoint> addresses, std::uint16_t port,
                          const ConnectOptions& options, Waiter& waiter, Deadline& deadline) {
  Race race(port);
  while (!addresses.empty() || race.has_runners()) {
    if (!addresses.empty()) {
      race.start(addresses.front());
      addresses = addresses.subspan(1);
    }
    if (!race.has_runners() || (options.multi_subnet_failover && !addresses.empty())) continue;
    if (!waiter.wait(race.watched(), deadline, addresses.empty() ? -1 : kHeadStartMs)) continue;
    if (auto winner = race.take_winner()) {
      tune(winner->socket.get(), options);
      return std::move(*winner);
    }
  }
  throw race.failure();
}

}  // namespace tidepool::tds
