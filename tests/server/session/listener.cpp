#include "server/session/listener.hpp"

#include <sys/socket.h>

#include <system_error>

namespace tidepool::test::server {

Listener::Listener(const Shared& shared)
    : shared_(shared),
      socket_(Socket::bound(shared.options.address, shared.options.port, SOCK_STREAM)),
      port_(socket_.port()) {
  // Only a port that was asked for by number stays ours while the server is stopped.
  socket_ = Socket::bound(shared.options.address, port_, SOCK_STREAM);
}

void Listener::start() {
  if (listen(socket_.descriptor(), SOMAXCONN) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot listen");
  }
  listening_ = true;
  acceptor_ = std::thread([this] { accept_all(); });
}

void Listener::go_down() {
  if (listening_.exchange(false)) socket_.shut_down();
  close(std::nullopt);
}

void Listener::stop() {
  go_down();
  if (acceptor_.joinable()) acceptor_.join();
  for (auto& [spid, running] : running_) running.thread.join();
  const std::lock_guard lock(mutex_);
  running_.clear();
}

void Listener::close(std::optional<int> spid) {
  const std::lock_guard lock(mutex_);
  for (auto& [id, running] : running_) {
    if (running.connection && spid.value_or(id) == id) running.connection->close();
  }
}

void Listener::accept_all() {
  while (listening_) {
    Socket client(accept4(socket_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC));
    if (client.descriptor() >= 0) launch(std::move(client));
  }
}

void Listener::launch(Socket client) {
  const std::lock_guard lock(mutex_);
  if (!listening_) return;
  for (auto entry = running_.begin(); entry != running_.end();) {
    if (!entry->second.connection) entry->second.thread.join();
    entry = entry->second.connection ? std::next(entry) : running_.erase(entry);
  }
  // SQL Server reuses a SPID at once. This one does not, so that a SPID tells sessions apart.
  do {
    last_spid_ = last_spid_ == 32'767 ? 51 : last_spid_ + 1;
  } while (running_.contains(last_spid_));
  shared_.monitor.count(&Counters::connections);
  shared_.monitor.count(&Counters::open_connections);
  Running& running = running_[last_spid_];
  running.connection = std::make_unique<Connection>(shared_, std::move(client), last_spid_);
  running.thread = std::thread([this, &running] {
    running.connection->run();
    const std::lock_guard ending(mutex_);
    running.connection.reset();
  });
}

}  // namespace tidepool::test::server
