#include "server/net/stream.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>

namespace tidepool::test::server {
namespace {

Bytes take_output(SSL* tls) {
  Bytes records(BIO_ctrl_pending(SSL_get_wbio(tls)), '\0');
  BIO_read(SSL_get_wbio(tls), records.data(), static_cast<int>(records.size()));
  return records;
}

void give_input(SSL* tls, std::string_view records) {
  BIO_write(SSL_get_rbio(tls), records.data(), static_cast<int>(records.size()));
}

/// RFC 5929. TLS 1.3 has no such binding.
Bytes channel_binding_of(SSL* tls) {
  if (SSL_version(tls) > TLS1_2_VERSION) return {};
  Bytes finished(EVP_MAX_MD_SIZE, '\0');
  finished.resize(SSL_get_peer_finished(tls, finished.data(), finished.size()));
  return "tls-unique:" + finished;
}

}  // namespace

Stream::Stream(Socket socket) : socket_(std::move(socket)) {
  const int on = 1;
  setsockopt(socket_.descriptor(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

std::string_view Stream::read(std::size_t size) {
  while (input_.size() - consumed_ < size) receive();
  consumed_ += size;
  return std::string_view(input_).substr(consumed_ - size, size);
}

std::string_view Stream::read_some() {
  peek();
  return read(input_.size() - consumed_);
}

std::uint8_t Stream::peek() {
  while (input_.size() == consumed_) receive();
  return static_cast<std::uint8_t>(input_[consumed_]);
}

bool Stream::readable(std::chrono::milliseconds timeout) {
  pollfd watch{socket_.descriptor(), POLLIN, 0};
  if (input_.size() == consumed_ && poll(&watch, 1, static_cast<int>(timeout.count())) > 0) {
    receive();
  }
  return input_.size() > consumed_;
}

bool Stream::closed(std::chrono::milliseconds timeout) const {
  pollfd watch{socket_.descriptor(), POLLRDHUP, 0};
  return poll(&watch, 1, static_cast<int>(timeout.count())) > 0;
}

void Stream::receive() {
  input_.erase(0, std::exchange(consumed_, 0));
  char buffer[65'536];
  const ssize_t size = recv(socket_.descriptor(), buffer, sizeof buffer, 0);
  if (size < 0 && errno == EINTR) return;
  if (size <= 0) throw Disconnected();
  if (!tls_) {
    input_.append(buffer, size);
    return;
  }
  const std::lock_guard lock(tls_mutex_);
  give_input(tls_.get(), {buffer, static_cast<std::size_t>(size)});
  decrypt();
}

void Stream::decrypt() {
  char buffer[16'384];
  int size = 0;
  ERR_clear_error();
  while ((size = SSL_read(tls_.get(), buffer, sizeof buffer)) > 0) input_.append(buffer, size);
  if (SSL_get_error(tls_.get(), size) != SSL_ERROR_WANT_READ) {
    shutdown(socket_.descriptor(), SHUT_RD);  // What came before the end is still read.
  }
}

void Stream::write(std::string_view bytes) {
  if (bytes.empty()) return;
  const std::lock_guard in_order(write_mutex_);
  if (!tls_) return write_beneath_tls(bytes);
  std::unique_lock lock(tls_mutex_);
  SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size()));
  const Bytes records = take_output(tls_.get());
  lock.unlock();
  write_beneath_tls(records);
}

void Stream::write_beneath_tls(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(socket_.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) throw Disconnected();
    if (sent > 0) bytes.remove_prefix(sent);
  }
}

void Stream::start_tls(SSL_CTX* context, const std::function<Bytes()>& receive,
                       const std::function<void(std::string_view)>& send, Login& login) {
  const std::shared_ptr<SSL> tls(SSL_new(context), SSL_free);
  SSL_set_bio(tls.get(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
  if (login.encryption != Encryption::Strict &&
      SSL_get_max_proto_version(tls.get()) > TLS1_2_VERSION) {
    SSL_set_max_proto_version(tls.get(), TLS1_2_VERSION);
  }
  for (int outcome = 0; outcome != 1;) {
    give_input(tls.get(), receive());
    ERR_clear_error();
    outcome = SSL_accept(tls.get());
    const bool failed = outcome != 1 && SSL_get_error(tls.get(), outcome) != SSL_ERROR_WANT_READ;
    if (const Bytes records = take_output(tls.get()); !records.empty()) send(records);
    if (failed) throw Disconnected();
  }
  login.tls_version = SSL_get_version(tls.get());
  const char* name = SSL_get_servername(tls.get(), TLSEXT_NAMETYPE_host_name);
  login.tls_server_name = name != nullptr ? name : "";
  login.channel_binding = channel_binding_of(tls.get());

  give_input(tls.get(), std::string_view(input_).substr(consumed_));
  input_.resize(consumed_);
  tls_ = tls;
  decrypt();
}

}  // namespace tidepool::test::server
