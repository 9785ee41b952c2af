#include "tds/transport/link.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

/// Large enough that system calls do not count, and small enough to stay in the cache.
constexpr std::size_t kLargestRead = 128 * 1024;
constexpr std::size_t kLargestRecord = 16 * 1024;

[[noreturn]] void throw_lost(int error) {
  throw Error(Fault::LinkLost,
              "The connection to the server was lost: " + describe_errno(error) + ".", error);
}

}  // namespace

void Link::queue(std::initializer_list<ByteView> parts) {
  if (!tls_) {
    for (const ByteView part : parts) output_.append(part);
    return;
  }
  for (const ByteView part : parts) plain_.append(part);
  const ByteView packet = plain_.view();
  plain_.clear();
  tls_->encrypt(packet);
}

bool Link::write() {
  while (!output_.empty()) {
    const ssize_t size = send(socket_.get(), output_.data(), output_.size(), MSG_NOSIGNAL);
    if (size >= 0) {
      output_.consume(static_cast<std::size_t>(size));
      awaits_answer_ = true;
    } else if (errno == EAGAIN) {
      return false;
    } else if (errno != EINTR) {
      throw_lost(errno);
    }
  }
  return true;
}

bool Link::read(Receiver& receiver) {
  std::uint8_t* const space = received_.reserve(read_size_);
  ssize_t size = 0;
  while ((size = recv(socket_.get(), space, read_size_, 0)) < 0) {
    if (errno == EAGAIN) return false;
    if (errno != EINTR) throw_lost(errno);
  }
  if (size == 0) throw Error(Fault::LinkLost, "The server closed the connection.");
  awaits_answer_ = false;

  ByteView input(space, static_cast<std::size_t>(size));
  const std::size_t record_size = std::min(read_size_, kLargestRecord);
  if (input.size() == read_size_) read_size_ = std::min(read_size_ * 4, kLargestRead);
  if (!tls_) {
    receiver.take(input);
    return true;
  }
  const std::span plain(plain_.reserve(record_size), record_size);
  while (const std::size_t count = tls_->decrypt(input, plain)) receiver.take(plain.first(count));
  return true;
}

bool Link::is_readable() const {
  pollfd watched{socket_.get(), POLLIN, 0};
  return poll(&watched, 1, 0) != 0;
}

void Link::wait(Deadline& deadline) {
  pollfd watched{socket_.get(), static_cast<short>(output_.empty() ? POLLIN : POLLIN | POLLOUT), 0};
  waiter_.wait({&watched, 1}, deadline);
}

void Link::wipe() {
  output_.wipe();
  plain_.wipe();
}

void Link::shrink() {
  output_.shrink();
  received_.shrink();
  plain_.shrink();
  read_size_ = ByteBuffer::kSmall;
}

void Link::shut_down() {
  if (socket_) shutdown(socket_.get(), SHUT_RDWR);
}

void Link::close() {
  socket_.close();
  waiter_.close();
}

}  // namespace tidepool::tds
