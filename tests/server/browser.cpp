#include "server/browser.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <thread>

#include "server/net/socket.hpp"
#include "server/script/reply.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {

std::string own_address() {
  return fmt::format("127.14.{}.{}", getpid() / 250 % 250, getpid() % 250 + 1);
}

struct Browser::Parts {
  explicit Parts(Socket bound) : socket(std::move(bound)) {}

  Bytes answer(const Bytes& request) {
    constexpr char kOneInstance = 0x04;
    const std::lock_guard lock(mutex);
    requests.push_back(request);
    if (scripted) return *scripted;
    std::string list;
    for (const auto& [name, port] : instances) {
      if (request[0] == kOneInstance && upper(request.c_str() + 1) != name) continue;
      list +=
          fmt::format("ServerName;{};InstanceName;{};IsClustered;No;Version;16.0.1000.6;tcp;{};;",
                      kServerName, name, port);
    }
    Bytes datagram;
    if (!list.empty()) put_counted(datagram = "\5", list, 2);
    return datagram;
  }

  void serve() {
    while (!stopping) {
      char request[512];
      sockaddr_storage sender{};
      auto* address = reinterpret_cast<sockaddr*>(&sender);
      socklen_t address_size = sizeof sender;
      const ssize_t size =
          recvfrom(socket.descriptor(), request, sizeof request, 0, address, &address_size);
      const Bytes datagram = size > 0 ? answer(Bytes(request, size)) : "";
      if (!datagram.empty())
        sendto(socket.descriptor(), datagram.data(), datagram.size(), MSG_NOSIGNAL, address,
               address_size);
    }
  }

  Socket socket;
  std::mutex mutex;
  std::map<std::string, std::uint16_t> instances;
  std::optional<Bytes> scripted;
  std::vector<Bytes> requests;
  std::atomic<bool> stopping = false;
  std::thread thread{[this] { serve(); }};
};

Browser::Browser(const std::string& address, std::uint16_t port)
    : parts_(std::make_unique<Parts>(Socket::bound(address, port, SOCK_DGRAM))) {}

Browser::~Browser() {
  parts_->stopping = true;
  parts_->socket.shut_down();
  parts_->thread.join();
}

std::uint16_t Browser::port() const {
  return parts_->socket.port();
}

void Browser::add_instance(const std::string& name, std::uint16_t tcp_port) {
  const std::lock_guard lock(parts_->mutex);
  parts_->instances[upper(name)] = tcp_port;
}

void Browser::answer_with(const std::string& datagram) {
  const std::lock_guard lock(parts_->mutex);
  parts_->scripted = datagram;
}

std::vector<std::string> Browser::requests() const {
  const std::lock_guard lock(parts_->mutex);
  return parts_->requests;
}

}  // namespace tidepool::test::server
