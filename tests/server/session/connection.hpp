#pragma once

#include "server/session/monitor.hpp"
#include "server/session/responder.hpp"
#include "server/sql/engine.hpp"

namespace tidepool::test::server {

/// What every connection of one server shares.
struct Shared {
  const Options& options;
  SSL_CTX* tls;
  Monitor& monitor;
  Engine& engine;
  std::function<void()> crash;
};

/// One client, from its first byte to its last.
class Connection {
 public:
  Connection(const Shared& shared, Socket socket, int spid);

  /// Returns when the connection has ended.
  void run();
  void close() const { stream_.close(); }

 private:
  /// Runs part of the conversation, and deals with each way in which it can end.
  void guard(const std::function<void()>& part);
  Request make_request(Step step, Bytes payload = {}) const;
  /// Lets the test's script, or else `proceed`, answer a step before the login is over.
  void answer(const Request& request, Responder& responder, const std::function<void()>& proceed);
  Bytes read_message(std::uint8_t type);

  void open();
  void prelogin();
  void handshake();
  void log_in();
  void admit(Responder& responder);
  std::string authenticate(Responder& responder);
  void start_session(const std::string& user, Responder* responder);

  void serve(Channel& channel);
  Request read_request(Channel& channel);
  void serve_request(Channel& channel, const Request& request);
  void acknowledge_attention(Channel& channel);

  const Shared& shared_;
  Stream stream_;
  Channel channel_{stream_};
  int spid_;
  std::size_t packet_size_ = 4096;
  Login login_;
  std::shared_ptr<const Login> final_login_;
  std::shared_ptr<Session> session_;
};

}  // namespace tidepool::test::server
