#include "driver/settings/data_source.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <array>
#include <chrono>
#include <climits>
#include <cstdlib>

#include "driver/settings/settings.hpp"
#include "driver/settings/text.hpp"

// After ODBC's own headers.
#include <odbcinst.h>

// libodbcinst exports these, but its headers declare them only for unixODBC's own build.
extern "C" {
BOOL _odbcinst_UserINI(char* path, BOOL verify);
BOOL _odbcinst_SystemINI(char* path, BOOL verify);
}

namespace tidepool::driver {
namespace {

// unixODBC cuts a line at 999 bytes and takes the rest for another line. It does not show the
// blanks around '=', so the limit leaves room for them.
constexpr std::size_t kLongestEntry = 900;
constexpr std::size_t kKeywordListBytes = 64 * 1024;

using Path = std::array<char, 2 * PATH_MAX>;

Path path_from(BOOL (*locate)(char*, BOOL)) {
  Path path = {};
  locate(path.data(), 0);
  return path;
}

const char* user_file() {
  if (const char* chosen = std::getenv("ODBCINI"); chosen != nullptr && *chosen != 0) return chosen;
  static const Path in_home = path_from(_odbcinst_UserINI);
  return in_home.data();
}

const char* system_file() {
  static const Path path = path_from(_odbcinst_SystemINI);
  return path.data();
}

void mix(std::uint64_t& hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9E3779B97F4A7C15;
  hash ^= hash >> 32;
}

void mix_file(std::uint64_t& hash, const char* path) {
  using namespace std::chrono;
  struct stat status = {};
  stat(path, &status);
  const nanoseconds changed = seconds(status.st_ctim.tv_sec) + nanoseconds(status.st_ctim.tv_nsec);
  mix(hash, status.st_ino);
  mix(hash, status.st_size);
  mix(hash, changed.count());
  // File times advance in ticks, so a file that has just changed can change again unnoticed.
  const nanoseconds now = system_clock::now().time_since_epoch();
  if (abs(now - changed) < milliseconds(20)) mix(hash, now.count());
}

}  // namespace

std::uint64_t data_sources_version() {
  std::uint64_t hash = 1;
  mix_file(hash, user_file());
  mix_file(hash, system_file());
  return hash;
}

std::vector<DataSourceEntry> read_data_source(const std::string& name) {
  // libodbcinst answers from a cache for 20 s, but only a call with the same default. Ours is never
  // a value, and changes with the files.
  const std::string absent = fmt::format("\n{}", data_sources_version());
  std::string keywords(kKeywordListBytes, 0);
  SQLGetPrivateProfileString(name.c_str(), nullptr, "", keywords.data(), kKeywordListBytes - 2,
                             "odbc.ini");

  std::vector<DataSourceEntry> entries;
  for (const char* next = keywords.data(); *next != 0; next += std::strlen(next) + 1) {
    std::array<char, 1024> buffer = {};
    SQLGetPrivateProfileString(name.c_str(), next, absent.c_str(), buffer.data(), buffer.size(),
                               "odbc.ini");
    DataSourceEntry entry{next, tds::Secret(buffer.data())};
    tds::wipe(buffer);
    if (entry.value.reveal() == absent) continue;
    if (entry.keyword.size() + entry.value.reveal().size() > kLongestEntry) {
      fail("08001", fmt::format("The line of '{}' in the DSN '{}' has more than {} bytes, and "
                                "unixODBC cuts long lines. Give it in the connection string.",
                                settings_text::shown(entry.keyword), name, kLongestEntry));
    }
    entries.push_back(std::move(entry));
  }
  return entries;
}

}  // namespace tidepool::driver
