// Calls exit() on SIGUSR1, with handles open, threads at work and logins under way.

#include <csignal>
#include <thread>

#include "example.hpp"

int main() {
  return example::run([] {
    sigset_t wanted;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &wanted, nullptr);

    const example::Connection open("APP=stalled refill;Min Pool Size=16;");
    open.query("begin transaction");
    for (int thread = 0; thread < 4; ++thread) {
      std::thread([] {
        example::run([] {
          for (;;) example::Connection("Min Pool Size=2;").query("{call tidepool_clear_pool}");
        });
      }).detach();
    }
    int received = 0;
    sigwait(&wanted, &received);
    std::exit(0);
  });
}
