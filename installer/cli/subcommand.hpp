#pragma once

#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace tidepool::installer {

/// Scripts rely on these numbers.
enum class ExitCode {
  Success = 0,
  Failure = 1,
  Usage = 2,
  Configuration = 3,
  Unreachable = 4,
  Encryption = 5,
  Login = 6,
};

/// Ends the command with a message on standard error. Any other exception counts as a Failure.
class CommandError : public std::runtime_error {
 public:
  CommandError(ExitCode exit_code, const std::string& message)
      : std::runtime_error(message), code(exit_code) {}

  ExitCode code;
};

/// An option ("--format") or, without the dashes, a positional argument ("NAME").
struct Parameter {
  std::string name;
  std::string help;
  /// What the help calls an option's value. An option without one is a flag.
  std::string value_name = {};
  std::vector<std::string> choices = {};
  bool required = false;
  bool repeated = false;
};

/// What the user gave, by Parameter::name.
class Arguments {
 public:
  explicit Arguments(std::map<std::string, std::vector<std::string>> given)
      : given_(std::move(given)) {}

  bool has(const std::string& name) const { return given_.contains(name); }

  std::vector<std::string> values(const std::string& name) const {
    return has(name) ? given_.at(name) : std::vector<std::string>{};
  }

  std::optional<std::string> value(const std::string& name) const {
    if (!has(name)) return std::nullopt;
    return given_.at(name).back();
  }

 private:
  std::map<std::string, std::vector<std::string>> given_;
};

/// A subcommand as data, so that only main.cpp pays for compiling the argument parser.
struct Subcommand {
  std::string name;
  std::string summary;
  /// Command lines for the end of its help.
  std::vector<std::string> examples;
  std::vector<Parameter> parameters = {};
  /// Null for one that only groups its children.
  ExitCode (*run)(const Arguments&) = nullptr;
  std::vector<Subcommand> children = {};
};

}  // namespace tidepool::installer
