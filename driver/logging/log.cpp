#include "driver/logging/log.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <ctime>
#include <filesystem>
#include <system_error>

namespace tidepool::driver {
namespace {

int open_for_appending(const std::string& path) {
  // Without O_NONBLOCK, a named pipe that nobody reads would stop the application.
  return open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOCTTY | O_NONBLOCK,
              0600);
}

std::string make_line(LogTopic topic, std::string_view text) {
  timespec now = {};
  clock_gettime(CLOCK_REALTIME, &now);
  tm utc = {};
  gmtime_r(&now.tv_sec, &utc);
  std::string line = fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z {} {} {} ",
                                 utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday, utc.tm_hour,
                                 utc.tm_min, utc.tm_sec, now.tv_nsec / 1000, getpid(), gettid(),
                                 topic == LogTopic::Pool ? "pool" : "protocol");
  // Names come from users and servers, and must not be able to forge a line.
  for (const char c : text) {
    if (const auto byte = static_cast<unsigned char>(c); byte < ' ' || byte == 0x7F) {
      line += fmt::format("\\x{:02x}", byte);
    } else {
      line += c;
    }
  }
  return line + '\n';
}

}  // namespace

Log::Log(std::string_view file, bool pool, bool protocol) : pool_(pool), protocol_(protocol) {
  if (file == "stderr") return;
  path_ = std::filesystem::absolute(file);
  const int descriptor = open_for_appending(path_);
  if (descriptor < 0) throw std::system_error(errno, std::generic_category());
  close(descriptor);
}

void Log::write(LogTopic topic, std::string_view text) const noexcept {
  if (!wants(topic)) return;
  const int callers_errno = errno;
  try {
    const std::string line = make_line(topic, text);
    const int descriptor = path_.empty() ? STDERR_FILENO : open_for_appending(path_);
    if (descriptor >= 0) {
      // One call, so that the lines of threads and processes do not mix.
      [[maybe_unused]] const auto written = ::write(descriptor, line.data(), line.size());
      if (!path_.empty()) close(descriptor);
    }
  } catch (const std::exception&) {
    // Out of memory: the work that is being logged matters more than its line.
  }
  errno = callers_errno;
}

}  // namespace tidepool::driver
