#include "tds/transport/browser.hpp"

#include <fmt/core.h>

#include <array>
#include <cerrno>

#include "tds/codec/browser_message.hpp"
#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

/// A browser says nothing of an instance that it does not know, and UDP may lose either message.
constexpr std::array<std::int64_t, 4> kWaitsMs{250, 750, 1000, 2000};
constexpr std::size_t kLargestReply = 3 + 1024;

[[noreturn]] void throw_not_found(const ServerAddress& server, std::uint16_t browser_port,
                                  std::string_view why) {
  throw Error(Fault::NameNotFound,
              fmt::format("The instance '{}' of '{}' was not found: the SQL Server Browser (UDP "
                          "port {}) {}. Check the name, or give the port as Server={},PORT.",
                          server.instance, server.host, browser_port, why, server.host));
}

/// One socket for each address, connected so that only that address can answer.
class Inquiry {
 public:
  Inquiry(std::span<const Endpoint> addresses, std::uint16_t port) {
    for (const Endpoint& address : addresses) {
      const Endpoint peer = address.with_port(port);
      FileDescriptor fd(socket(peer.family(), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
      if (!fd || connect(fd.get(), peer.address(), peer.size()) != 0) continue;
      watched_.push_back({fd.get(), POLLIN, 0});
      sockets_.push_back(std::move(fd));
    }
  }

  bool has_listeners() const { return !watched_.empty(); }

  std::optional<Bytes> ask(ByteView request, std::int64_t wait_ms, Waiter& waiter,
                           Deadline& deadline) {
    for (const pollfd& one : watched_) send(one.fd, request.data(), request.size(), MSG_NOSIGNAL);
    while (has_listeners() && waiter.wait(watched_, deadline, wait_ms)) {
      for (pollfd& one : watched_) {
        if (one.revents == 0) continue;
        Bytes reply(kLargestReply);
        const ssize_t size = recv(one.fd, reply.data(), reply.size(), 0);
        if (size >= 0) return Bytes(reply.begin(), reply.begin() + size);
        if (errno != EAGAIN && errno != EINTR) one.fd = -1;
      }
      std::erase_if(watched_, [](const pollfd& one) { return one.fd < 0; });
    }
    return std::nullopt;
  }

 private:
  std::vector<FileDescriptor> sockets_;
  std::vector<pollfd> watched_;
};

}  // namespace

std::uint16_t find_instance_port(std::span<const Endpoint> addresses, const ServerAddress& server,
                                 std::uint16_t browser_port, Waiter& waiter, Deadline& deadline) {
  const Bytes request = encode_browser_request(server.instance);
  Inquiry inquiry(addresses, browser_port);
  for (const std::int64_t wait_ms : kWaitsMs) {
    if (const auto reply = inquiry.ask(request, wait_ms, waiter, deadline)) {
      if (const auto port = parse_browser_reply(*reply, server.instance)) return *port;
      throw_not_found(server, browser_port, "lists no TCP port for it");
    }
    if (!inquiry.has_listeners()) throw_not_found(server, browser_port, "is not running");
  }
  throw_not_found(server, browser_port, "did not answer");
}

}  // namespace tidepool::tds
