#include "driver/results/spill_buffer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

namespace tidepool::driver {
namespace {

constexpr std::size_t kWindowSize = std::size_t{256} << 10;

/// `/var/tmp` is on disk where `/tmp` may be memory.
std::string temporary_folder() {
  const char* chosen = secure_getenv("TMPDIR");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

[[noreturn]] void fail_to(const char* action, int error) {
  throw std::system_error(error, std::generic_category(),
                          std::string("A long value must be kept, but the driver could not ") +
                              action + " a temporary file in " + temporary_folder() +
                              " (set TMPDIR, or read long columns in order and a row at a time)");
}

int open_nameless_file() {
  std::string path = temporary_folder();
  int file = open(path.c_str(), O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
  if (file >= 0) return file;
  // Not every file system has O_TMPFILE.
  path += "/tidepool-XXXXXX";
  file = mkostemp(path.data(), O_CLOEXEC);
  if (file < 0) fail_to("create", errno);
  unlink(path.c_str());
  return file;
}

}  // namespace

void SpillBuffer::append(tds::ByteView bytes) {
  if (file_ < 0) {
    if (memory_.size() + bytes.size() <= kMemoryLimit) return memory_.append(bytes);
    file_ = open_nameless_file();
  }
  while (!bytes.empty()) {
    const ssize_t count = pwrite(file_, bytes.data(), bytes.size(), static_cast<off_t>(file_size_));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_to("write", errno);
    file_size_ += count;
    bytes = bytes.subspan(count);
  }
}

tds::ByteView SpillBuffer::read(std::uint64_t offset, std::uint64_t end) {
  const auto up_to_end = [&](tds::ByteView bytes) {
    return bytes.first(std::min<std::uint64_t>(bytes.size(), end - offset));
  };
  if (offset < memory_.size()) return up_to_end(memory_.view().subspan(offset));

  const std::uint64_t in_file = offset - memory_.size();
  if (in_file < window_offset_ || in_file >= window_offset_ + window_.size()) {
    window_.clear();
    std::uint8_t* room = window_.reserve(kWindowSize);
    const std::size_t wanted = std::min<std::uint64_t>(kWindowSize, end - offset);
    const ssize_t count =
        TEMP_FAILURE_RETRY(pread(file_, room, wanted, static_cast<off_t>(in_file)));
    if (count <= 0) fail_to("read", count < 0 ? errno : EIO);
    window_.advance(count);
    window_offset_ = in_file;
  }
  return up_to_end(window_.view().subspan(in_file - window_offset_));
}

void SpillBuffer::clear() {
  memory_.clear();
  window_.clear();
  close_file();
}

void SpillBuffer::shrink() {
  memory_.shrink();
  window_.shrink();
}

void SpillBuffer::close_file() {
  if (file_ >= 0) close(file_);
  file_ = -1;
  file_size_ = 0;
}

}  // namespace tidepool::driver
