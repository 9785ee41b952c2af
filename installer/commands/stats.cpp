#include <fmt/core.h>
#include <unistd.h>

#include <charconv>
#include <cstdio>
#include <thread>

#include "installer/commands/commands.hpp"
#include "installer/commands/stats/formats.hpp"

namespace tidepool::installer {
namespace {

template <typename Number>
Number number_of(std::string_view option, const std::string& text, Number least, Number most) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && end == text.data() + text.size() && number >= least &&
      number <= most) {
    return number;
  }
  throw CommandError(ExitCode::Usage, fmt::format("{} must be a number from {} to {}, not '{}'",
                                                  option, least, most, text));
}

ExitCode stats(const Arguments& arguments) {
  constexpr int kLargestPid = 1 << 22;
  const std::string format = arguments.value("--format").value_or("table");
  const auto render = format == "json" ? as_json : format == "table" ? as_table : as_prometheus;
  const bool watch = arguments.has("--watch");
  if (arguments.has("--interval") && !watch) {
    throw CommandError(ExitCode::Usage, "--interval needs --watch");
  }
  const std::chrono::duration<double> interval(
      number_of("--interval", arguments.value("--interval").value_or("1"), 0.1, 86400.0));
  std::vector<std::string> pids = arguments.values("--pid");
  for (std::string& pid : pids) pid = std::to_string(number_of("--pid", pid, 1, kLargestPid));
  const bool redraw = watch && format == "table" && isatty(STDOUT_FILENO) != 0;

  for (;; std::this_thread::sleep_for(interval)) {
    const Survey survey = survey_processes(pids);
    fmt::print("{}{}", redraw ? "\x1b[H\x1b[2J" : "", render(survey.processes));
    if (watch && format != "json") fmt::print("\n");
    if (std::fflush(stdout) != 0) throw CommandError(ExitCode::Failure, "Cannot write the output");
    for (const std::string& problem : survey.problems) fmt::print(stderr, "{}\n", problem);
    if (!watch) return ExitCode::Success;
  }
}

}  // namespace

Subcommand stats_command() {
  return {.name = "stats",
          .summary = "Show the pools of your running processes",
          .examples = {"tidepool stats --watch", "tidepool stats --pid 4711 --format json",
                       "sudo -u www-data tidepool stats --format prometheus"},
          .parameters = {{.name = "--format",
                          .help = "The form of the output; the default is table",
                          .value_name = "FORMAT",
                          .choices = {"table", "json", "prometheus"}},
                         {.name = "--watch", .help = "Repeat until interrupted"},
                         {.name = "--interval",
                          .help = "The time between repeats; the default is 1",
                          .value_name = "SECONDS"},
                         {.name = "--pid",
                          .help = "Show only this process",
                          .value_name = "PID",
                          .repeated = true}},
          .run = stats};
}

}  // namespace tidepool::installer
