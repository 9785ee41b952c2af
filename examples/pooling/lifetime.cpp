// With a lifetime of ten seconds (or as many as the argument says), steady use moves on to a new
// session when that time is up.

#include <thread>

#include "example.hpp"

int main(int argc, char** argv) {
  return example::run([&] {
    using Clock = std::chrono::steady_clock;
    const std::string keywords =
        std::string("Connection Lifetime=") + (argc > 1 ? argv[1] : "10") + ";";
    const Clock::time_point start = Clock::now();
    const std::string first = example::Connection(keywords).session();
    example::say("At first: " + first);

    std::string current = first;
    while (current == first) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      current = example::Connection(keywords).session();
    }
    const auto elapsed = std::chrono::duration_cast<std::chrono::seconds>(Clock::now() - start);
    example::say("After " + std::to_string(elapsed.count()) + " s: " + current);
  });
}
