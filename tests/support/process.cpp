#include "support/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "support/drivers.hpp"

namespace tidepool::test {
namespace {

std::vector<std::string> environment_with(const std::vector<std::string>& changes) {
  odbc_config_folder();  // A child must never see the machine's ini files.
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    variables.emplace_back(*variable);
  }
  for (const std::string& change : changes) {
    const std::size_t equals = change.find('=');
    const std::string prefix = change.substr(0, equals) + "=";
    std::erase_if(variables, [&](const std::string& old) { return old.starts_with(prefix); });
    if (equals != std::string::npos) variables.push_back(change);
  }
  return variables;
}

std::vector<char*> pointers_to(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (std::string& text : strings) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

void assign_variable(const std::string& name, const std::optional<std::string>& value) {
  if (value) {
    setenv(name.c_str(), value->c_str(), 1);
  } else {
    unsetenv(name.c_str());
  }
}

}  // namespace

ChildProcess::ChildProcess(std::vector<std::string> command, const ProcessOptions& options)
    : name_(command.at(0)), timeout_seconds_(options.timeout_seconds) {
  std::vector<std::string> environment = environment_with(options.environment);
  const std::string input = folder_.write("in", options.input);
  const std::string errors = folder_.write("err", "");
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors.c_str(), O_WRONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  const int error = posix_spawnp(&pid_, name_.c_str(), &actions, &attributes,
                                 pointers_to(command).data(), pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  if (error != 0) {
    close(ends[0]);
    throw std::system_error(error, std::generic_category(), "cannot run " + name_);
  }
  output_ = ends[0];
}

ChildProcess::~ChildProcess() {
  if (pid_ != 0) {
    kill(-pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }
  close(output_);
}

void ChildProcess::signal(int number) const {
  if (pid_ != 0) kill(pid_, number);
}

bool ChildProcess::read_more() {
  pollfd wanted{output_, POLLIN, 0};
  if (TEMP_FAILURE_RETRY(poll(&wanted, 1, timeout_seconds_ * 1000)) == 0) {
    throw std::runtime_error(name_ + " timed out after writing:\n" + unread_ + folder_.read("err"));
  }
  char buffer[4096];
  const ssize_t count = TEMP_FAILURE_RETRY(read(output_, buffer, sizeof buffer));
  if (count > 0) unread_.append(buffer, count);
  return count > 0;
}

std::optional<std::string> ChildProcess::read_line() {
  while (unread_.find('\n') == std::string::npos) {
    if (!read_more()) return std::nullopt;
  }
  std::string line = unread_.substr(0, unread_.find('\n'));
  unread_.erase(0, line.size() + 1);
  return line;
}

ProcessResult ChildProcess::wait() {
  if (pid_ == 0) throw std::logic_error(name_ + " has ended already");
  while (read_more()) {
  }
  int status = 0;
  TEMP_FAILURE_RETRY(waitpid(pid_, &status, 0));
  pid_ = 0;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          std::exchange(unread_, {}), folder_.read("err")};
}

ProcessResult run_process(std::vector<std::string> command, const ProcessOptions& options) {
  return ChildProcess(std::move(command), options).wait();
}

ScopedVariable::ScopedVariable(std::string name, const std::optional<std::string>& value)
    : name_(std::move(name)) {
  if (const char* previous = std::getenv(name_.c_str())) previous_ = previous;
  assign_variable(name_, value);
}

ScopedVariable::~ScopedVariable() {
  assign_variable(name_, previous_);
}

}  // namespace tidepool::test
