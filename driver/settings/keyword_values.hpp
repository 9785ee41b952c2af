#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/settings/keywords.hpp"
#include "driver/settings/login_attributes.hpp"
#include "tds/secret.hpp"

namespace tidepool::driver {

struct DataSourceEntry;
struct Pair;
struct ScannedString;

/// Where a value came from, weakest first.
enum class Origin : std::uint8_t { Default, Environment, DataSource, Attribute, String };

/// The value of every keyword, each checked by itself and brought to its usual spelling.
class KeywordValues {
 public:
  /// Throws `OdbcError` for a value that is not allowed.
  KeywordValues(std::string_view connection_string, const LoginAttributes& attributes);

  Origin origin(Keyword keyword) const { return slot(keyword).origin; }
  bool has(Keyword keyword) const { return origin(keyword) != Origin::Default; }

  std::string_view text(Keyword keyword) const;
  bool is_yes(Keyword keyword) const { return text(keyword) == "yes"; }
  /// 0 if it has neither a value nor a default.
  std::int64_t integer(Keyword keyword) const;
  /// The place of the value among the keyword's choices.
  std::size_t choice(Keyword keyword) const;

  /// The DSN that was read, if any.
  const std::string& data_source() const { return data_source_; }
  const std::vector<DiagnosticRecord>& warnings() const { return warnings_; }

  /// Fails the connect, naming the keyword, its value, where that came from and what is allowed.
  [[noreturn]] void refuse(Keyword keyword, std::string_view allowed) const;

 private:
  struct Slot {
    Origin origin = Origin::Default;
    tds::Secret value;
    /// As the user wrote it.
    std::string spelling;
  };

  const Slot& slot(Keyword keyword) const { return slots_[static_cast<std::size_t>(keyword)]; }

  void read_string(std::string_view text);
  void read_attributes(const LoginAttributes& attributes);
  void read_dsn();
  /// Forgets the values that a DSN with `RegPrecedence=yes` has its own for.
  void yield_to(const std::vector<DataSourceEntry>& entries);
  void read_environment();
  /// Does nothing if the keyword has a value already.
  void set(Keyword keyword, Origin origin, tds::Secret value, std::string_view spelling = {});
  tds::Secret checked_value(const KeywordInfo& info) const;
  void warn(std::string text);
  void warn_of_unknown(const Pair& pair, NearestKeyword nearest, bool may_be_secret);
  void report_syntax(const ScannedString& scanned);

  std::array<Slot, kKeywordCount> slots_;
  std::string data_source_;
  std::vector<DiagnosticRecord> warnings_;
};

}  // namespace tidepool::driver
