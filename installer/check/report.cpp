#include "installer/check/report.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <string>

namespace tidepool::installer {

void Report::print_timed(std::string_view verdict, std::string_view step, std::string_view text) {
  const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - since_;
  print(verdict, step, fmt::format("{:.2f} ms", took.count()), text);
  restart_clock();
}

void Report::print(std::string_view verdict, std::string_view step, std::string_view time,
                   std::string_view text) {
  std::string line = fmt::format("{:<4}  {:<8} {:>11}  ", verdict, step, time);
  const std::string new_line = "\n" + std::string(line.size(), ' ');
  for (const char c : text) {
    if (c == '\n') {
      line += new_line;
    } else {
      // A server's text must not steer the terminal.
      line += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
  }
  fmt::print("{}\n", line);
  std::fflush(stdout);
}

}  // namespace tidepool::installer
