#include "driver/transactions/commit/locked_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <mutex>
#include <set>
#include <system_error>
#include <utility>

namespace tidepool::driver {
namespace {

[[noreturn]] void fail_on(std::string_view action, const std::string& path, int error = errno) {
  throw std::system_error(error, std::generic_category(),
                          fmt::format("cannot {} {}", action, path));
}

/// A child that kept these open would make its dead parent's transactions look live.
struct OpenFiles {
  std::mutex mutex;
  std::set<int*> descriptors;
};

OpenFiles& open_files() {
  static OpenFiles* const files = [] {
    pthread_atfork([] { open_files().mutex.lock(); }, [] { open_files().mutex.unlock(); },
                   [] {
                     for (int* descriptor : open_files().descriptors) {
                       close(std::exchange(*descriptor, -1));
                     }
                     open_files().descriptors.clear();
                     open_files().mutex.unlock();
                   });
    return new OpenFiles;
  }();
  return *files;
}

}  // namespace

LockedFile::LockedFile(std::string path, int flags) : path_(std::move(path)) {
  const std::lock_guard lock(open_files().mutex);
  open_files().descriptors.insert(&descriptor_);
  descriptor_ = ::open(path_.c_str(), flags | O_RDWR | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);
  if (descriptor_ >= 0) return;
  const int error = errno;
  open_files().descriptors.erase(&descriptor_);
  fail_on("open", path_, error);
}

LockedFile::~LockedFile() {
  const std::lock_guard lock(open_files().mutex);
  open_files().descriptors.erase(&descriptor_);
  if (descriptor_ >= 0) close(descriptor_);
}

void LockedFile::fail(std::string_view action) const {
  fail_on(action, path_);
}

bool LockedFile::lock(int operation) const {
  if (TEMP_FAILURE_RETRY(flock(descriptor_, operation)) != 0) {
    if (errno == EWOULDBLOCK) return false;
    fail("lock");
  }
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail("examine");
  return status.st_nlink > 0;
}

std::unique_ptr<LockedFile> LockedFile::create(const std::string& path) {
  // Recovery may find the file in the moment before it is locked, and remove it as empty.
  while (true) {
    std::unique_ptr<LockedFile> file(new LockedFile(path, O_CREAT | O_EXCL));
    if (file->lock(LOCK_EX)) return file;
  }
}

std::unique_ptr<LockedFile> LockedFile::open(const std::string& path) {
  try {
    std::unique_ptr<LockedFile> file(new LockedFile(path, 0));
    return file->lock(LOCK_EX | LOCK_NB) ? std::move(file) : nullptr;
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::no_such_file_or_directory) return nullptr;
    throw;
  }
}

std::string LockedFile::read() const {
  std::string text;
  std::array<char, 4096> buffer{};
  while (true) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        pread(descriptor_, buffer.data(), buffer.size(), static_cast<off_t>(text.size())));
    if (count < 0) fail("read");
    if (count == 0) return text;
    text.append(buffer.data(), count);
  }
}

void LockedFile::write(std::size_t offset, std::string_view text) const {
  while (!text.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        pwrite(descriptor_, text.data(), text.size(), static_cast<off_t>(offset)));
    if (count < 0) fail("write");
    offset += count;
    text.remove_prefix(count);
  }
}

void LockedFile::truncate(std::size_t size) const {
  if (TEMP_FAILURE_RETRY(ftruncate(descriptor_, static_cast<off_t>(size))) != 0) fail("truncate");
}

void LockedFile::sync() const {
  if (TEMP_FAILURE_RETRY(fdatasync(descriptor_)) != 0) fail("sync");
}

void LockedFile::remove() const {
  if (unlink(path_.c_str()) != 0) fail("remove");
}

void sync_folder(const std::string& path) {
  const int folder = ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) fail_on("open", path);
  const int error = TEMP_FAILURE_RETRY(fsync(folder)) == 0 ? 0 : errno;
  close(folder);
  if (error != 0) fail_on("sync", path, error);
}

void make_private_folder(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) == 0) {
    if (!S_ISDIR(status.st_mode)) fail_on("use the folder", path, ENOTDIR);
    return;
  }
  const std::size_t slash = path.rfind('/');
  const std::string parent =
      slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
  if (errno == ENOENT && parent != path) make_private_folder(parent);
  if (mkdir(path.c_str(), S_IRWXU) != 0 && errno != EEXIST) fail_on("make the folder", path);
  sync_folder(parent);
}

}  // namespace tidepool::driver
