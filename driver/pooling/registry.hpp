#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "driver/pooling/resolution.hpp"
#include "pool/pool.hpp"

namespace tidepool::driver {

/// The pools of a process, by key, and the connection strings that are known to lead to them.
class Registry {
 public:
  /// What is no longer, or never was, in any pool's counters.
  struct Totals {
    pool::Counters of_forgotten_pools;
    std::uint64_t pools_made = 0;
    std::uint64_t unpooled_connects = 0;
    std::uint64_t unpooled_disconnects = 0;
  };
  struct Contents {
    /// In the order in which they were made.
    std::vector<std::shared_ptr<pool::Pool>> pools;
    Totals totals;
  };

  explicit Registry(pool::Upkeep& upkeep) : upkeep_(upkeep) {}

  /// For a string that has led to a pool before, this neither parses nor allocates.
  std::shared_ptr<const Resolution> resolve(std::string_view connection_string,
                                            const LoginAttributes& attributes);
  /// Makes the pool if there is none.
  std::shared_ptr<pool::Pool> pool_for(const std::shared_ptr<const Resolution>& resolution);
  /// Null if there is none.
  std::shared_ptr<pool::Pool> find(const PoolKey& key) const;
  Contents contents() const;

  /// Takes out the pool with this key and id, if it is still there.
  void forget(const PoolKey& key, std::uint64_t pool_id);
  /// A login has proved this password right, so the pools that have another one for the same
  /// account are of the past: they give up their minimum, and drain.
  void supersede_other_passwords(const Resolution& resolution);
  /// After a login that changed the password: no pool of the old one may lend a session again.
  void clear_pools_of_old_password(const tds::ConnectOptions& change) const;

  void count_unpooled_connect() { ++unpooled_connects_; }
  void count_unpooled_disconnect() { ++unpooled_disconnects_; }

 private:
  struct Entry {
    std::shared_ptr<pool::Pool> pool;
    std::vector<const Resolution*> spellings;
  };
  struct Spelling {
    std::shared_ptr<const Resolution> resolution;
    Entry* entry;
  };

  const Spelling* find_spelling(std::size_t hash, std::string_view connection_string,
                                const LoginAttributes& attributes) const;
  void remember_spelling(const std::shared_ptr<const Resolution>& resolution, Entry& entry);
  void forget_spelling(const Resolution& resolution);
  void forget_spellings(Entry& entry);
  void retire_if_edited(const Resolution& before, const Resolution& after);

  pool::Upkeep& upkeep_;
  mutable std::mutex mutex_;
  std::unordered_map<PoolKey, Entry, PoolKey::Hash> pools_;
  std::unordered_multimap<std::size_t, Spelling> spellings_;
  /// The pools that have logged in with a password and have a minimum, by server, database and
  /// user.
  std::unordered_map<std::string, std::vector<std::shared_ptr<pool::Pool>>> accounts_;
  pool::Counters of_forgotten_pools_;
  std::uint64_t pools_made_ = 0;
  std::atomic<std::uint64_t> unpooled_connects_{0};
  std::atomic<std::uint64_t> unpooled_disconnects_{0};
};

}  // namespace tidepool::driver
