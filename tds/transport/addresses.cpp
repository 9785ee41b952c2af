#include "tds/transport/addresses.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

struct Lookup {
  std::vector<Endpoint> endpoints;
  int status = EAI_NONAME;
};

Lookup ask_system(const std::string& host, int flags) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  hints.ai_flags = flags;
  addrinfo* first = nullptr;
  Lookup lookup;
  lookup.status = getaddrinfo(host.c_str(), nullptr, &hints, &first);
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(first, freeaddrinfo);
  for (const addrinfo* item = first; item != nullptr; item = item->ai_next) {
    lookup.endpoints.emplace_back(item->ai_addr, item->ai_addrlen);
  }
  return lookup;
}

Lookup look_up(const std::string& host, const decltype(ConnectOptions::resolve)& resolve) {
  if (!resolve) return ask_system(host, 0);
  Lookup lookup;
  for (const std::string& text : resolve(host)) {
    if (const auto endpoint = Endpoint::parse(text)) lookup.endpoints.push_back(*endpoint);
  }
  return lookup;
}

std::vector<Endpoint> arrange(const std::vector<Endpoint>& found, AddressPreference preference) {
  std::vector<Endpoint> arranged;
  for (const Endpoint& endpoint : found) {
    if (std::ranges::count(arranged, endpoint.text(), &Endpoint::text) == 0) {
      arranged.push_back(endpoint);
    }
    if (arranged.size() == Waiter::kMaxDescriptors) break;
  }
  if (preference != AddressPreference::PlatformDefault) {
    const int first = preference == AddressPreference::IPv4First ? AF_INET : AF_INET6;
    std::ranges::stable_partition(arranged, [&](const Endpoint& e) { return e.family() == first; });
  }
  return arranged;
}

}  // namespace

Endpoint::Endpoint(const sockaddr* address, socklen_t size) : size_(size) {
  std::memcpy(&storage_, address, size);
}

std::optional<Endpoint> Endpoint::parse(const std::string& text) {
  const Lookup lookup = ask_system(text, AI_NUMERICHOST);
  if (lookup.endpoints.empty()) return std::nullopt;
  return lookup.endpoints.front();
}

Endpoint Endpoint::with_port(std::uint16_t port) const {
  static_assert(offsetof(sockaddr_in, sin_port) == offsetof(sockaddr_in6, sin6_port));
  Endpoint copy = *this;
  const std::uint16_t wire = htons(port);
  std::memcpy(reinterpret_cast<char*>(&copy.storage_) + offsetof(sockaddr_in, sin_port), &wire,
              sizeof wire);
  return copy;
}

std::string Endpoint::text() const {
  std::array<char, NI_MAXHOST> host{};
  getnameinfo(address(), size_, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
  return host.data();
}

std::vector<Endpoint> find_addresses(const std::string& host, const ConnectOptions& options,
                                     Waiter& waiter, Deadline& deadline) {
  if (const auto numeric = Endpoint::parse(host)) return {*numeric};
  const auto lookup = std::make_shared<Lookup>();
  waiter.run_blocking(
      [lookup, host, resolve = options.resolve] { *lookup = look_up(host, resolve); }, deadline);
  if (lookup->endpoints.empty()) {
    throw Error(Fault::NameNotFound,
                fmt::format("The host '{}' was not found: {}. Check the Server keyword and DNS.",
                            host, gai_strerror(lookup->status)),
                lookup->status);
  }
  return arrange(lookup->endpoints, options.address_preference);
}

}  // namespace tidepool::tds
