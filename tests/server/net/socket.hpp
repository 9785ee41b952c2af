#pragma once

#include <cstdint>
#include <string>
#include <utility>

namespace tidepool::test::server {

/// Owns a socket's descriptor.
class Socket {
 public:
  explicit Socket(int descriptor = -1) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&& other) noexcept;
  ~Socket();

  /// A SOCK_STREAM or SOCK_DGRAM socket bound to a loopback address; any other is refused.
  static Socket bound(const std::string& address, std::uint16_t port, int type);

  int descriptor() const { return descriptor_; }
  std::uint16_t port() const;
  /// Wakes every thread that waits on the socket.
  void shut_down() const;

 private:
  int descriptor_;
};

}  // namespace tidepool::test::server
