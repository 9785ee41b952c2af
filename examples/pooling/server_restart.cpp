// The server restarts between two connects. The pool sees that its session is closed and opens
// another, so the application has nothing to handle.

#include "example.hpp"

int main() {
  return example::run([] {
    example::say("Before: " + example::Connection().session());
    example::say("Restart the server, or KILL that session, and then press Enter.");
    std::getchar();
    example::say("After: " + example::Connection().session());
  });
}
