// Connections that are never closed: the 101st waits for one of the first hundred, and gives up.

#include <list>

#include "example.hpp"

int main() {
  return example::run([] {
    std::list<example::Connection> open;
    try {
      while (open.size() <= 100) open.emplace_back("Connect Timeout=3;");
    } catch (const std::exception& error) {
      example::say("Connect " + std::to_string(open.size() + 1) + ": " + error.what());
    }
  });
}
