#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace tidepool::test {

struct ProcessOptions {
  std::string input = {};
  /// "NAME=value" sets a variable and "NAME" removes it; the others are inherited.
  std::vector<std::string> environment = {};
  int timeout_seconds = 120;
};

struct ProcessResult {
  /// 128 plus the signal's number if a signal ended the process.
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// A running program, with no terminal. It is killed if it outlives this object.
class ChildProcess {
 public:
  /// `command[0]` is looked up on PATH. No shell is involved.
  explicit ChildProcess(std::vector<std::string> command, const ProcessOptions& options = {});
  ~ChildProcess();
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  pid_t pid() const { return pid_; }
  void signal(int number) const;

  /// Waits for the next line of standard output; nothing once that has ended.
  std::optional<std::string> read_line();

  /// Waits for the end. `out` is what read_line() has not taken. Throws at the timeout.
  ProcessResult wait();

 private:
  bool read_more();

  TemporaryFolder folder_;
  std::string name_;
  int timeout_seconds_;
  pid_t pid_ = 0;
  int output_ = -1;
  std::string unread_;
};

/// Runs a program to its end.
ProcessResult run_process(std::vector<std::string> command, const ProcessOptions& options = {});

/// Sets an environment variable of this process (or removes it) until the end of the scope.
class ScopedVariable {
 public:
  ScopedVariable(std::string name, const std::optional<std::string>& value);
  ~ScopedVariable();
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;

 private:
  std::string name_;
  std::optional<std::string> previous_;
};

}  // namespace tidepool::test
