#include "driver/pooling/registry.hpp"

#include <strings.h>

#include <algorithm>

#include "driver/pooling/session_source.hpp"

namespace tidepool::driver {
namespace {

/// Under `Pool Key=Server` any number of strings lead to one pool. The rest are parsed again.
constexpr std::size_t kMostSpellings = 4096;

std::string account_of(const Settings& settings) {
  return settings.server + '\0' + settings.connect.database + '\0' + settings.connect.user;
}

}  // namespace

std::shared_ptr<const Resolution> Registry::resolve(std::string_view connection_string,
                                                    const LoginAttributes& attributes) {
  const std::size_t hash = Resolution::hash_of(connection_string, attributes);
  std::shared_ptr<const Resolution> known;
  {
    const std::lock_guard lock(mutex_);
    if (const Spelling* spelling = find_spelling(hash, connection_string, attributes)) {
      known = spelling->resolution;
    }
  }
  if (known && known->is_current()) return known;

  auto fresh = std::make_shared<const Resolution>(connection_string, attributes);
  if (known) retire_if_edited(*known, *fresh);
  return fresh;
}

void Registry::retire_if_edited(const Resolution& before, const Resolution& after) {
  // Another principal may be back soon, but a DSN's old settings are gone.
  if (before.settings.pool_identity.reveal() == after.settings.pool_identity.reveal()) return;
  std::shared_ptr<pool::Pool> outdated;
  {
    const std::lock_guard lock(mutex_);
    const auto entry = pools_.find(before.key);
    if (entry == pools_.end() || std::erase(entry->second.spellings, &before) == 0) return;
    forget_spelling(before);
    outdated = entry->second.pool;
  }
  outdated->drop_minimum();
  // Other strings may still lead to a pool whose key is not the exact one.
  if (before.settings.pool.key == PoolSettings::Key::Exact) clear_pool(*outdated, "dsn-edited");
}

std::shared_ptr<pool::Pool> Registry::pool_for(
    const std::shared_ptr<const Resolution>& resolution) {
  std::unique_lock lock(mutex_);
  const auto [first, last] = spellings_.equal_range(resolution->hash);
  for (auto spelling = first; spelling != last; ++spelling) {
    if (spelling->second.resolution == resolution) return spelling->second.entry->pool;
  }

  auto entry = pools_.find(resolution->key);
  const bool is_new = entry == pools_.end();
  if (is_new) {
    auto source = std::make_unique<SessionSource>(*this, resolution, ++pools_made_);
    const pool::Limits limits = source->limits();
    auto made = std::make_shared<pool::Pool>(limits, std::move(source), upkeep_);
    entry = pools_.emplace(resolution->key, Entry{std::move(made), {}}).first;
  }
  remember_spelling(resolution, entry->second);
  std::shared_ptr<pool::Pool> found = entry->second.pool;
  lock.unlock();
  if (is_new) source_of(*found).log_creation();
  return found;
}

std::shared_ptr<pool::Pool> Registry::find(const PoolKey& key) const {
  const std::lock_guard lock(mutex_);
  const auto entry = pools_.find(key);
  return entry == pools_.end() ? nullptr : entry->second.pool;
}

Registry::Contents Registry::contents() const {
  Contents contents;
  {
    const std::lock_guard lock(mutex_);
    contents.pools.reserve(pools_.size());
    for (const auto& [key, entry] : pools_) contents.pools.push_back(entry.pool);
    contents.totals.of_forgotten_pools = of_forgotten_pools_;
    contents.totals.pools_made = pools_made_;
  }
  // In this order, so that there are never more disconnects than connects.
  contents.totals.unpooled_disconnects = unpooled_disconnects_;
  contents.totals.unpooled_connects = unpooled_connects_;
  std::ranges::sort(contents.pools, {}, [](const auto& each) { return source_of(*each).id(); });
  return contents;
}

void Registry::forget(const PoolKey& key, std::uint64_t pool_id) {
  const std::lock_guard lock(mutex_);
  const auto entry = pools_.find(key);
  if (entry == pools_.end() || source_of(*entry->second.pool).id() != pool_id) return;
  const std::shared_ptr<pool::Pool>& forgotten = entry->second.pool;
  of_forgotten_pools_ += forgotten->report().counters;
  const auto account = accounts_.find(account_of(source_of(*forgotten).settings()));
  if (account != accounts_.end()) {
    std::erase(account->second, forgotten);
    if (account->second.empty()) accounts_.erase(account);
  }
  forget_spellings(entry->second);
  pools_.erase(entry);
}

void Registry::supersede_other_passwords(const Resolution& resolution) {
  std::vector<std::shared_ptr<pool::Pool>> superseded;
  {
    const std::lock_guard lock(mutex_);
    const auto entry = pools_.find(resolution.key);
    if (entry == pools_.end()) return;
    // All pools of an account have the same password.
    auto& pools = accounts_[account_of(resolution.settings)];
    if (!pools.empty() && source_of(*pools[0]).settings().connect.password.reveal() !=
                              resolution.settings.connect.password.reveal()) {
      superseded.swap(pools);
    }
    pools.push_back(entry->second.pool);
  }
  for (const auto& pool : superseded) pool->drop_minimum();
}

void Registry::clear_pools_of_old_password(const tds::ConnectOptions& change) const {
  // The server is left out, as one server has many names. Clearing too much only costs logins.
  for (const auto& pool : contents().pools) {
    const tds::ConnectOptions& options = source_of(*pool).settings().connect;
    if (strcasecmp(options.user.c_str(), change.user.c_str()) == 0 &&
        options.password.reveal() == change.password.reveal()) {
      if (options.server == change.server) pool->drop_minimum();
      clear_pool(*pool, "password-changed");
    }
  }
}

const Registry::Spelling* Registry::find_spelling(std::size_t hash,
                                                  std::string_view connection_string,
                                                  const LoginAttributes& attributes) const {
  const auto [first, last] = spellings_.equal_range(hash);
  for (auto spelling = first; spelling != last; ++spelling) {
    if (spelling->second.resolution->is_of(connection_string, attributes)) return &spelling->second;
  }
  return nullptr;
}

void Registry::remember_spelling(const std::shared_ptr<const Resolution>& resolution,
                                 Entry& entry) {
  if (const Spelling* older =
          find_spelling(resolution->hash, resolution->text.reveal(), resolution->attributes)) {
    std::erase(older->entry->spellings, older->resolution.get());
    forget_spelling(*older->resolution);
  }
  if (entry.spellings.size() == kMostSpellings) forget_spellings(entry);
  entry.spellings.reserve(entry.spellings.size() + 1);
  spellings_.emplace(resolution->hash, Spelling{resolution, &entry});
  entry.spellings.push_back(resolution.get());
}

void Registry::forget_spelling(const Resolution& resolution) {
  const auto [first, last] = spellings_.equal_range(resolution.hash);
  spellings_.erase(std::find_if(first, last, [&](const auto& spelling) {
    return spelling.second.resolution.get() == &resolution;
  }));
}

void Registry::forget_spellings(Entry& entry) {
  for (const Resolution* resolution : entry.spellings) forget_spelling(*resolution);
  entry.spellings.clear();
}

}  // namespace tidepool::driver
