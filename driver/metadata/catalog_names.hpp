#pragma once

#include <cstddef>

#include "driver/metadata/catalog.hpp"

namespace tidepool::driver::catalog {

constexpr std::size_t kLongestName = 128;

/// Turns the arguments of catalog calls into what the server's procedures take. A name that is too
/// long fails with HY090, since the server would cut it and might match another.
class NameReader {
 public:
  /// With `SQL_ATTR_METADATA_ID` on, every argument is an identifier and none is a pattern.
  explicit NameReader(bool are_identifiers) : are_identifiers_(are_identifiers) {}

  bool uses_patterns() const { return !are_identifiers_; }

  /// An argument that ODBC takes as it is.
  Name plain(const Name& name, std::size_t longest = kLongestName) const;
  /// A search pattern, for a procedure that is told whether it is one.
  Name pattern(const Name& name, std::size_t longest = kLongestName) const;
  /// A search pattern, for a procedure that always matches with LIKE.
  Name like(const Name& name) const;

  bool has_wildcard(const Name& name) const;
  /// The one name that a pattern with no wildcard matches.
  Name unescaped(const Name& name) const;

 private:
  bool are_identifiers_;
};

/// `TABLE, VIEW` as `'TABLE','VIEW'`.
Name quote_table_types(const Name& types);

}  // namespace tidepool::driver::catalog
