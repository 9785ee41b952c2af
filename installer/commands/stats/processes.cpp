#include "installer/commands/stats/processes.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <optional>
#include <set>

#include "installer/cli/subcommand.hpp"

namespace tidepool::installer {
namespace {

constexpr int kFormatVersion = 1;
constexpr timeval kPatience{.tv_sec = 3, .tv_usec = 0};

/// The driver names its socket tidepool-stats/UID/GROUP/PID/RANDOM.
std::string name_prefix() {
  const char* const group = std::getenv("TIDEPOOL_STATS");
  return fmt::format("tidepool-stats/{}/{}/", geteuid(), group && *group != 0 ? group : "default");
}

std::set<std::string> socket_names(const std::string& prefix) {
  std::ifstream table("/proc/net/unix");
  if (!table)
    throw CommandError(ExitCode::Failure, "Cannot read /proc/net/unix; is /proc mounted?");
  std::set<std::string> names;
  for (std::string line; std::getline(table, line);) {
    const std::size_t at = line.find(" @" + prefix);
    if (at != std::string::npos) names.insert(line.substr(at + 2));
  }
  return names;
}

class Socket {
 public:
  Socket() : fd_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    if (fd_ < 0) throw std::system_error(errno, std::generic_category(), "socket");
    for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
      setsockopt(fd_, SOL_SOCKET, option, &kPatience, sizeof kPatience);
    }
  }
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket() { close(fd_); }

  /// False if the process has ended, or if the name is another user's: anybody can take any name.
  bool connect_to_own(const std::string& name) const {
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    const std::size_t length = name.copy(&address.sun_path[1], sizeof address.sun_path - 1);
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + length);
    ucred peer{};
    socklen_t peer_size = sizeof peer;
    return connect(fd_, reinterpret_cast<const sockaddr*>(&address), size) == 0 &&
           getsockopt(fd_, SOL_SOCKET, SO_PEERCRED, &peer, &peer_size) == 0 &&
           peer.uid == geteuid();
  }

  /// Nothing if the peer falls silent.
  std::optional<std::string> read_all() const {
    std::string text;
    std::array<char, 65536> buffer{};
    for (;;) {
      const ssize_t size = read(fd_, buffer.data(), buffer.size());
      if (size > 0) {
        text.append(buffer.data(), size);
      } else if (size == 0 || errno == ECONNRESET) {
        return text;
      } else if (errno != EINTR) {
        return std::nullopt;
      }
    }
  }

 private:
  int fd_;
};

void ask(const std::string& name, const std::string& pid, Survey& survey) {
  const Socket socket;
  if (!socket.connect_to_own(name)) return;
  const std::optional<std::string> text = socket.read_all();
  if (text && text->empty()) return;  // It ended just now.

  Json process = Json::parse(text.value_or(""), nullptr, false);
  if (!process.is_object()) {
    survey.problems.push_back(fmt::format("Process {} gave no whole answer; is it stopped?", pid));
  } else if (process["version"] != kFormatVersion) {
    survey.problems.push_back(
        fmt::format("Process {} runs a newer Tidepool; use the command that came with it.", pid));
  } else {
    process.erase("version");
    survey.processes.push_back(std::move(process));
  }
}

}  // namespace

Survey survey_processes(const std::vector<std::string>& pids) {
  Survey survey;
  const std::string prefix = name_prefix();
  for (const std::string& name : socket_names(prefix)) {
    const std::string pid = name.substr(prefix.size(), name.rfind('/') - prefix.size());
    if (pid.find('/') != std::string::npos) continue;  // Of a group whose name starts as ours.
    if (pids.empty() || std::ranges::count(pids, pid) > 0) ask(name, pid, survey);
  }
  std::sort(survey.processes.begin(), survey.processes.end(),
            [](const Json& left, const Json& right) { return left.at("pid") < right.at("pid"); });
  return survey;
}

}  // namespace tidepool::installer
