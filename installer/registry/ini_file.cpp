#include "installer/registry/ini_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <odbcinst.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstring>
#include <filesystem>

// libodbcinst exports these, but its headers declare them only for unixODBC's own build.
extern "C" {
BOOL _odbcinst_UserINI(char* path, BOOL verify);
BOOL _odbcinst_SystemINI(char* path, BOOL verify);
char* odbcinst_system_file_path(char* buffer);
char* odbcinst_system_file_name(char* buffer);
char* odbcinst_user_file_path(char* buffer);
char* odbcinst_user_file_name(char* buffer);
}

namespace tidepool::installer {
namespace {

using Kind = IniFile::Kind;

constexpr std::size_t kLargestFile = 16 << 20;

std::string path_of(Kind kind) {
  char folder[2 * PATH_MAX] = {};
  char name[2 * PATH_MAX] = {};
  switch (kind) {
    case Kind::Drivers:
      return fmt::format("{}/{}", odbcinst_system_file_path(folder),
                         odbcinst_system_file_name(name));
    case Kind::UserDrivers:
      return fmt::format("{}/{}", odbcinst_user_file_path(folder), odbcinst_user_file_name(name));
    case Kind::SystemDataSources: _odbcinst_SystemINI(name, 0); break;
    case Kind::UserDataSources: _odbcinst_UserINI(name, 0); break;
  }
  return name;
}

class OpenFile {
 public:
  OpenFile(const IniFile& file, int flags) : file_(file) {
    const bool is_private = file.kind() == Kind::UserDataSources;
    if ((flags & O_CREAT) != 0) {
      std::error_code reported_by_open;
      create_directories(std::filesystem::path(file.path()).parent_path(), reported_by_open);
    }
    descriptor_ = open(file.path().c_str(), flags | O_CLOEXEC, is_private ? 0600 : 0644);
    if (descriptor_ < 0) fail(flags == O_RDONLY ? "read" : "write");
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor_); }

  void lock() const {
    if (TEMP_FAILURE_RETRY(flock(descriptor_, LOCK_EX)) != 0) fail("lock");
  }

  void make_private() const {
    if (fchmod(descriptor_, 0600) != 0) fail("protect");
  }

  std::string read() const {
    std::string text;
    char buffer[8192];
    while (const ssize_t count = pread(descriptor_, buffer, sizeof buffer, std::ssize(text))) {
      if (text.size() > kLargestFile) errno = EFBIG;
      if (count < 0 || text.size() > kLargestFile) fail("read");
      text.append(buffer, count);
    }
    return text;
  }

  // In place, not by renaming: the file may be a link or a container's mount.
  void write(std::string_view text) const {
    for (off_t done = 0; done < std::ssize(text);) {
      const ssize_t count = pwrite(descriptor_, text.data() + done, text.size() - done, done);
      if (count < 0) fail("write");
      done += count;
    }
    if (ftruncate(descriptor_, std::ssize(text)) != 0) fail("write");
  }

 private:
  [[noreturn]] void fail(std::string_view action) const {
    const int error = errno;
    const bool needs_root = error == EACCES && file_.kind() != Kind::UserDataSources;
    throw RegistryError(
        fmt::format("Cannot {} {}: {}.{}", action, file_.path(), std::strerror(error),
                    needs_root ? " Use sudo, or set ODBCSYSINI to a folder of your own." : ""));
  }

  const IniFile& file_;
  int descriptor_;
};

/// Chooses between the user's and the system's odbc.ini for libodbcinst.
class ConfigMode {
 public:
  explicit ConfigMode(Kind kind) {
    SQLGetConfigMode(&previous_);
    const UWORD wanted = kind == Kind::UserDataSources ? ODBC_USER_DSN : ODBC_SYSTEM_DSN;
    SQLSetConfigMode(wanted);
    UWORD mode = wanted;
    SQLGetConfigMode(&mode);
    if (mode != wanted && kind != Kind::Drivers) {
      SQLSetConfigMode(previous_);
      throw RegistryError("ODBCSEARCH points unixODBC to another file. Unset it and try again.");
    }
  }
  ConfigMode(const ConfigMode&) = delete;
  ConfigMode& operator=(const ConfigMode&) = delete;
  ~ConfigMode() { SQLSetConfigMode(previous_); }

 private:
  UWORD previous_ = ODBC_BOTH_DSN;
};

/// The section as `change` wants it, and whether that differs from what `text` has.
std::pair<std::optional<IniSection>, bool> plan(const IniText& text, std::string_view name,
                                                const IniFile::Change& change) {
  const IniSection* before = text.find(name);
  std::optional<IniSection> after;
  if (before != nullptr) after = *before;
  change(after);
  if (after) after->validate();
  const bool same =
      after ? before != nullptr && before->entries == after->entries : before == nullptr;
  return {std::move(after), !same};
}

}  // namespace

IniFile::IniFile(Kind kind) : kind_(kind), path_(path_of(kind)) {}

IniText IniFile::read() const {
  if (access(path_.c_str(), F_OK) != 0 && errno != EACCES) return IniText("");
  return IniText(OpenFile(*this, O_RDONLY).read());
}

std::optional<std::string> IniFile::fault() const {
  try {
    const std::optional<std::string> cause = read().fault();
    if (!cause) return std::nullopt;
    return fmt::format("unixODBC cannot read {}: {}. Run `tidepool repair` to mend it.", path_,
                       *cause);
  } catch (const RegistryError& error) {
    return error.what();
  }
}

bool IniFile::update(std::string_view name, const Change& change) const {
  // Whatever needs no change needs neither a file nor the right to write.
  const IniText current = read();
  if (const auto [section, differs] = plan(current.repaired(), name, change); !differs) {
    if (section && current.fault()) repair();
    return false;
  }

  const OpenFile file(*this, O_RDWR | O_CREAT);
  file.lock();
  const IniText original(file.read());
  const IniText readable = original.repaired();
  const std::optional<IniSection> section = plan(readable, name, change).first;
  try {
    if (original.fault()) file.write(readable.text());
    write_section(std::string(name), section);
    const IniText written(file.read());
    if (section && written.find(name) == nullptr) {
      throw RegistryError(fmt::format("libodbcinst did not write the entry to {}.", path_));
    }
    file.write(readable.with_section_from(section ? written : IniText(""), name));
  } catch (...) {
    file.write(original.text());
    throw;
  }
  return true;
}

void IniFile::write_section(const std::string& name,
                            const std::optional<IniSection>& section) const {
  const ConfigMode mode(kind_);
  const auto write = [&](const char* key, const char* value) {
    const char* file = kind_ == Kind::Drivers ? "odbcinst.ini" : "odbc.ini";
    if (SQLWritePrivateProfileString(name.c_str(), key, value, file) == 0) {
      throw RegistryError(fmt::format("libodbcinst could not write {}.", path_));
    }
  };
  // Each call removes one section, and a file may have several of one name.
  const IniText before = read();
  for (const IniSection& old : before.sections()) {
    if (same_name(old.name, name)) write(nullptr, nullptr);
  }
  if (!section) return;
  for (const auto& [key, value] : section->entries) write(key.c_str(), value.c_str());
}

bool IniFile::repair() const {
  if (!read().fault()) return false;
  const OpenFile file(*this, O_RDWR);
  file.lock();
  file.write(IniText(file.read()).repaired().text());
  return true;
}

void IniFile::make_private() const {
  OpenFile(*this, O_RDWR | O_CREAT).make_private();
}

bool IniFile::others_can_read() const {
  struct stat status = {};
  return stat(path_.c_str(), &status) == 0 && (status.st_mode & S_IROTH) != 0;
}

}  // namespace tidepool::installer
