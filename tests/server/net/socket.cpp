#include "server/net/socket.hpp"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <stdexcept>
#include <system_error>

namespace tidepool::test::server {
namespace {

union Address {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

Address loopback_address(const std::string& text, std::uint16_t port) {
  Address address{};
  if (text == "::1") {
    address.v6.sin6_family = AF_INET6;
    address.v6.sin6_addr = in6addr_loopback;
    address.v6.sin6_port = htons(port);
  } else if (text.starts_with("127.") && inet_aton(text.c_str(), &address.v4.sin_addr) != 0) {
    address.v4.sin_family = AF_INET;
    address.v4.sin_port = htons(port);
  } else {
    throw std::invalid_argument("the test server listens on loopback only, not on " + text);
  }
  return address;
}

}  // namespace

Socket& Socket::operator=(Socket&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

Socket Socket::bound(const std::string& address, std::uint16_t port, int type) {
  const Address local = loopback_address(address, port);
  Socket result(socket(local.any.sa_family, type | SOCK_CLOEXEC, 0));
  const int reuse = type == SOCK_STREAM ? 1 : 0;
  setsockopt(result.descriptor_, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse);
  if (bind(result.descriptor_, &local.any, sizeof local) != 0) {
    throw std::system_error(errno, std::generic_category(),
                            "cannot bind " + address + "," + std::to_string(port));
  }
  return result;
}

std::uint16_t Socket::port() const {
  Address local{};
  socklen_t size = sizeof local;
  getsockname(descriptor_, &local.any, &size);
  return ntohs(local.any.sa_family == AF_INET ? local.v4.sin_port : local.v6.sin6_port);
}

void Socket::shut_down() const {
  shutdown(descriptor_, SHUT_RDWR);
}

}  // namespace tidepool::test::server
