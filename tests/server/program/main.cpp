#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>

#include "server/program/json_lines.hpp"

namespace {

using namespace tidepool::test::server;

struct Arguments {
  Options options{.journal = false};
  std::vector<std::string> replies;
  std::string ca_file;
  bool print_requests = false;
  bool echo = false;
  bool until_stdin_closes = false;
};

void declare(CLI::App& app, Arguments& arguments) {
  const std::map<std::string, Tls> modes = {{"offered", Tls::Offered},
                                            {"required", Tls::Required},
                                            {"none", Tls::Unsupported},
                                            {"strict", Tls::StrictOnly}};
  app.footer(std::string("The first line of output is the port. Log in as ") + kUser +
             " with the password " + kPassword + ".");
  app.add_option("--address", arguments.options.address, "Loopback address to listen on");
  app.add_option("--port", arguments.options.port, "Port to listen on (default: a free one)");
  app.add_option("--tls", arguments.options.tls, "Encryption")
      ->transform(CLI::CheckedTransformer(modes));
  app.add_option("--ca-file", arguments.ca_file, "Write the authority's certificate here");
  app.add_option("--replies", arguments.replies, "JSON lines of {sql, reply (hex)} to answer with")
      ->check(CLI::ExistingFile);
  app.add_flag("--print-requests", arguments.print_requests, "Print each request as a JSON line");
  app.add_flag("--echo", arguments.echo,
               "Answer a statement that has parameters with a row of them");
  app.add_flag("--until-stdin-closes", arguments.until_stdin_closes, "Stop when the input ends");
}

void print_line(const std::string& line) {
  std::fputs((line + "\n").c_str(), stdout);
  std::fflush(stdout);
}

void configure(TestServer& server, const Arguments& arguments) {
  for (const std::string& path : arguments.replies) load_replies(server, path);
  if (!arguments.ca_file.empty()) {
    std::ofstream file(arguments.ca_file);
    file << std::ifstream(server.ca_file()).rdbuf();
    if (!file.flush()) throw std::runtime_error("cannot write " + arguments.ca_file);
  }
  if (arguments.echo) {
    server.on_statement([](const std::string& sql, const std::vector<Parameter>& values) {
      const bool system = sql.find("sp_") != std::string::npos;
      return values.empty() || system ? std::nullopt : std::optional(echo(values));
    });
  }
  if (arguments.print_requests) {
    server.on_request([](const Request& request) {
      print_line(to_json(request));
      return std::nullopt;
    });
  }
}

void wait_for_end(const sigset_t& signals, bool watch_stdin) {
  pollfd watched[] = {{signalfd(-1, &signals, SFD_CLOEXEC), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
  char ignored[256];
  do {
    poll(watched, watch_stdin ? 2 : 1, -1);
  } while (watched[0].revents == 0 &&
           (watched[1].revents == 0 || read(STDIN_FILENO, ignored, sizeof ignored) > 0));
}

}  // namespace

int main(int argc, char** argv) try {
  CLI::App app("A TDS server on loopback, for tests and demonstrations.");
  Arguments arguments;
  declare(app, arguments);
  CLI11_PARSE(app, argc, argv);

  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  TestServer server(arguments.options);
  configure(server, arguments);
  print_line(std::to_string(server.port()));
  wait_for_end(signals, arguments.until_stdin_closes);
  for (const std::string& violation : server.violations()) {
    std::fprintf(stderr, "A client broke the protocol: %s\n", violation.c_str());
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "tidepool-test-server: %s\n", error.what());
  return 1;
}
