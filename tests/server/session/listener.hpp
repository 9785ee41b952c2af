#pragma once

#include <atomic>
#include <map>
#include <thread>

#include "server/session/connection.hpp"

namespace tidepool::test::server {

/// Accepts connections and gives each a thread.
class Listener {
 public:
  explicit Listener(const Shared& shared);
  ~Listener() { stop(); }

  std::uint16_t port() const { return port_; }
  void start();
  /// Returns when every connection has ended.
  void stop();
  /// As stop(), without waiting; a connection's own thread may call it.
  void go_down();
  /// Closes one connection, or all.
  void close(std::optional<int> spid);
  bool listening() const { return listening_; }

 private:
  struct Running {
    std::unique_ptr<Connection> connection;  ///< Null once it has ended.
    std::thread thread;
  };

  void accept_all();
  void launch(Socket client);

  const Shared& shared_;
  Socket socket_;
  std::uint16_t port_;
  std::atomic<bool> listening_ = false;
  std::thread acceptor_;
  std::mutex mutex_;
  std::map<int, Running> running_;
  int last_spid_ = 50;
};

}  // namespace tidepool::test::server
