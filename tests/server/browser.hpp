#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace tidepool::test::server {

/// A loopback address for this process, where the browser's fixed port, 1434, is free.
std::string own_address();

/// The SQL Server Browser service (MC-SQLR), which tells a named instance's port.
class Browser {
 public:
  explicit Browser(const std::string& address = "127.0.0.1", std::uint16_t port = 0);
  ~Browser();

  std::uint16_t port() const;
  void add_instance(const std::string& name, std::uint16_t tcp_port);
  /// Sends this datagram in answer to everything; an empty one means silence.
  void answer_with(const std::string& datagram);
  /// The datagrams received.
  std::vector<std::string> requests() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace tidepool::test::server
