#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "tds/error.hpp"
#include "tds/login/connect_options.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kMaxHost = 255;
constexpr std::size_t kMaxInstance = 32;

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

bool has_prefix(std::string_view text, std::string_view prefix) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(text.substr(0, prefix.size()), prefix, {}, lower);
}

[[noreturn]] void refuse(std::string_view text, std::string_view why) {
  throw Error(Fault::BadOption,
              fmt::format("The server '{}' is not valid: {}. Write [tcp:]host[\\instance][,port].",
                          text.substr(0, kMaxHost), why));
}

std::uint16_t parse_port(std::string_view digits, std::string_view text) {
  std::uint16_t port = 0;
  const auto [stop, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (error != std::errc() || stop != digits.end() || port == 0) {
    refuse(text, "the port must be a number from 1 to 65535");
  }
  return port;
}

}  // namespace

ServerAddress parse_server_address(std::string_view text) {
  std::string_view rest = trim(text);
  for (const std::string_view other : {"np:", "lpc:", "via:", "admin:", "(localdb)", "\\\\"}) {
    if (has_prefix(rest, other)) refuse(text, "TCP is the only protocol");
  }
  if (has_prefix(rest, "tcp:")) rest.remove_prefix(4);
  if (std::ranges::any_of(rest, [](unsigned char c) { return c < ' ' && c != '\t'; })) {
    refuse("", "it has a control character");
  }

  ServerAddress address;
  if (const std::size_t comma = rest.find(','); comma != std::string_view::npos) {
    // Microsoft's driver also takes host,port\instance.
    const std::string_view port = rest.substr(comma + 1);
    address.port = parse_port(trim(port.substr(0, port.find('\\'))), text);
    rest = rest.substr(0, comma);
  }
  if (const std::size_t slash = rest.find('\\'); slash != std::string_view::npos) {
    address.instance = trim(rest.substr(slash + 1));
    if (address.instance.empty() || address.instance.size() > kMaxInstance) {
      refuse(text, "an instance's name has 1 to 32 characters");
    }
    rest = rest.substr(0, slash);
  }

  rest = trim(rest);
  if (rest.starts_with('[') && rest.ends_with(']')) rest = rest.substr(1, rest.size() - 2);
  if (std::ranges::count(rest, ':') == 1 || rest.find_first_of("[]") != std::string_view::npos) {
    refuse(text, "a comma, not a colon, comes before the port");
  }
  if (rest.size() > kMaxHost) refuse(text, "a host's name has at most 255 characters");
  const bool is_local =
      rest.empty() || rest == "." || (rest.size() == 7 && has_prefix(rest, "(local)"));
  address.host = is_local ? "localhost" : rest;
  return address;
}

}  // namespace tidepool::tds
