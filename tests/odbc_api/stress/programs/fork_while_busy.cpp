// Forks again and again while threads borrow, return and clear. Each child must get a session of
// its own and exit cleanly, and the parent's threads must never notice.

#include <sys/wait.h>
#include <tidepool.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "example.hpp"

namespace {

constexpr const char* kKeywords = "Max Pool Size=3;Min Pool Size=2;Connect Timeout=120;";

#ifdef __SANITIZE_THREAD__
// The sanitizer allows no thread in the child of a threaded process, and a pool would start some.
constexpr const char* kChildKeywords = "Pooling=no;";
#else
constexpr const char* kChildKeywords = kKeywords;
#endif

void use_a_session(const char* keywords, const std::string& word) {
  const example::Connection connection(keywords);
  connection.query("create table #mine (id int)");
  if (connection.value("select '" + word + "'") != word) throw std::runtime_error("a stray reply");
}

void fork_and_wait() {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(example::run([] { use_a_session(kChildKeywords, "child"); }));
  }
  int status = -1;
  waitpid(child, &status, 0);
  if (status != 0) throw std::runtime_error("a child ended with status " + std::to_string(status));
}

}  // namespace

int main() {
  std::atomic<int> rounds{0};
  std::atomic<int> failures{0};
  std::vector<std::jthread> threads(6);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); ++rounds) {
        failures += example::run([] { use_a_session(kKeywords, "parent"); });
        rounds.notify_one();
      }
    });
  }
  failures += example::run([&] {
    for (int forks = 0; forks < 12; ++forks) {
      rounds.wait(rounds);
      if (forks % 4 == 3) tidepool_clear_all_pools();
      fork_and_wait();
    }
  });
  threads.clear();
  return failures > 0 ? 1 : 0;
}
