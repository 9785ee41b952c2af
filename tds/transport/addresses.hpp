#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tds/login/connect_options.hpp"
#include "tds/transport/waiter.hpp"

namespace tidepool::tds {

/// An IPv4 or IPv6 address and a port.
class Endpoint {
 public:
  /// Unset if `text` is not a numeric address.
  static std::optional<Endpoint> parse(const std::string& text);
  Endpoint(const sockaddr* address, socklen_t size);

  int family() const { return storage_.ss_family; }
  const sockaddr* address() const { return reinterpret_cast<const sockaddr*>(&storage_); }
  socklen_t size() const { return size_; }
  Endpoint with_port(std::uint16_t port) const;
  /// The address without the port.
  std::string text() const;

 private:
  sockaddr_storage storage_{};
  socklen_t size_;
};

/// The addresses of `host`, in the order of preference and at most `Waiter::kMaxDescriptors`.
/// Throws `Error`.
std::vector<Endpoint> find_addresses(const std::string& host, const ConnectOptions& options,
                                     Waiter& waiter, Deadline& deadline);

}  // namespace tidepool::tds
