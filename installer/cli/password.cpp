#include "installer/cli/password.hpp"

#include <termios.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace tidepool::installer {
namespace {

termios terminal_before;

extern "C" void restore_terminal_and_end(int number) {
  tcsetattr(STDIN_FILENO, TCSANOW, &terminal_before);
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

std::optional<std::string> obtain_password(const std::string& prompt) {
  if (const char* password = std::getenv("TIDEPOOL_PASSWORD")) return password;
  if (tcgetattr(STDIN_FILENO, &terminal_before) != 0) return std::nullopt;

  termios silent = terminal_before;
  silent.c_lflag = (silent.c_lflag & ~ECHO) | ECHONL;
  const auto previous_handler = std::signal(SIGINT, restore_terminal_and_end);
  tcsetattr(STDIN_FILENO, TCSANOW, &silent);
  std::fflush(stdout);
  std::fputs(prompt.c_str(), stderr);

  std::string password;
  for (int typed = std::getchar(); typed != EOF && typed != '\n'; typed = std::getchar()) {
    password += static_cast<char>(typed);
  }
  tcsetattr(STDIN_FILENO, TCSANOW, &terminal_before);
  std::signal(SIGINT, previous_handler);
  return password;
}

}  // namespace tidepool::installer
