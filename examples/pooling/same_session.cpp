// Close and reopen: the server sees one session, with one connect_time.

#include "example.hpp"

int main() {
  return example::run([] {
    for (int round = 0; round < 3; ++round) example::say(example::Connection().session());
  });
}
