// A pool belongs to a process: with a minimum of 3, three processes hold 3, 6 and 9 sessions.
// Counting another session's rows needs VIEW SERVER STATE.

#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "example.hpp"

namespace {

/// Connects once, and then lives until the parent closes the pipe.
void start_process(const std::array<int, 2>& pipe, const std::string& name) {
  if (fork() != 0) return;
  close(pipe[1]);
  _exit(example::run([&] {
    example::Connection("Min Pool Size=3;Max Pool Size=5;APP=" + name + ";").query("select 1");
    char none = 0;
    while (read(pipe[0], &none, 1) > 0) continue;
  }));
}

/// Pools fill in the background, so this gives the count some time to settle.
std::string count_sessions(const std::string& name, int expected) {
  const example::Connection observer("Pooling=no;");
  std::string count;
  for (int attempt = 0; attempt < 1000 && count != std::to_string(expected); ++attempt) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    count = observer.value("select count(*) from sys.dm_exec_sessions where program_name = '" +
                           name + "'");
  }
  return count;
}

}  // namespace

int main() {
  return example::run([] {
    const std::string name = "three-processes-" + std::to_string(getpid());
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) throw std::runtime_error("cannot make a pipe");
    for (int processes = 1; processes <= 3; ++processes) {
      start_process(ends, name);
      example::say(std::to_string(processes) + " running: " + count_sessions(name, 3 * processes) +
                   " sessions");
    }
    close(ends[1]);
    while (wait(nullptr) > 0) continue;
    example::say("0 running: " + count_sessions(name, 0) + " sessions");
  });
}
