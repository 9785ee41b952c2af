#pragma once

#include <openssl/types.h>

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>

#include "server/net/socket.hpp"
#include "server/script/request.hpp"

namespace tidepool::test::server {

/// The connection is over, by either side's choice.
struct Disconnected : std::exception {};

/// The bytes of a connection, in the clear or through TLS. One thread reads; any may write.
class Stream {
 public:
  explicit Stream(Socket socket);

  /// The next `size` bytes, valid until the next call.
  std::string_view read(std::size_t size);
  /// Whatever has come, at least a byte.
  std::string_view read_some();
  std::uint8_t peek();
  bool readable(std::chrono::milliseconds timeout);

  void write(std::string_view bytes);
  void write_beneath_tls(std::string_view bytes);
  void close() const { socket_.shut_down(); }
  /// Whether either side has closed, whatever is left unread.
  bool closed(std::chrono::milliseconds timeout = {}) const;

  /// Runs the handshake through the two functions, and notes its outcome in `login`.
  void start_tls(SSL_CTX* context, const std::function<Bytes()>& receive,
                 const std::function<void(std::string_view)>& send, Login& login);
  void stop_tls() { tls_.reset(); }

 private:
  void receive();
  void decrypt();

  Socket socket_;
  Bytes input_;
  std::size_t consumed_ = 0;
  std::shared_ptr<SSL> tls_;
  std::mutex tls_mutex_;
  std::mutex write_mutex_;
};

}  // namespace tidepool::test::server
