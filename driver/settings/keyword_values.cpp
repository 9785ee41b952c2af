#include "driver/settings/keyword_values.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstdlib>
#include <optional>

#include "driver/settings/data_source.hpp"
#include "driver/settings/grammar.hpp"
#include "driver/settings/text.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using namespace settings_text;

constexpr std::size_t kLongestString = 64 * 1024;
constexpr std::size_t kMostWarnings = 16;
constexpr auto npos = std::string_view::npos;

std::optional<std::int64_t> parse_integer(std::string_view text) {
  std::int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

std::string_view usual_spelling(std::string_view choice) {
  return choice.substr(0, choice.find('='));
}

/// "a, b or c"
std::string list_choices(const KeywordInfo& info) {
  const std::vector<std::string_view> choices = split(info.choices, '|');
  std::string list;
  for (const std::string_view& choice : choices) {
    if (!list.empty()) list += &choice == &choices.back() ? " or " : ", ";
    list += usual_spelling(choice);
  }
  return list;
}

std::int64_t utf16_length(std::string_view utf8) {
  std::int64_t units = 0;
  for (const unsigned char byte : utf8) units += byte >= 0xF0 ? 2 : (byte & 0xC0) == 0x80 ? 0 : 1;
  return units;
}

bool is_secret(const KeywordInfo* info) {
  return info != nullptr && info->kind == ValueKind::Secret;
}

/// unixODBC leaves a comment at the end of a line in the value. It can be dropped only where it
/// cannot be part of one: a password or a database's name may hold " #".
std::string_view without_comment(const KeywordInfo& info, std::string_view value) {
  const bool is_address = info.keyword == Keyword::Server || info.keyword == Keyword::Address ||
                          info.keyword == Keyword::FailoverPartner;
  if (info.kind != ValueKind::Integer && info.kind != ValueKind::Choice && !is_address)
    return value;
  for (std::size_t at = 0; (at = value.find_first_of("#;", at)) != npos; ++at) {
    if (at == 0 || kBlanks.find(value[at - 1]) != npos) return trim(value.substr(0, at));
  }
  return value;
}

}  // namespace

KeywordValues::KeywordValues(std::string_view connection_string,
                             const LoginAttributes& attributes) {
  // Strongest first, as the first value of a keyword stays.
  read_string(connection_string);
  read_attributes(attributes);
  read_dsn();
  read_environment();
}

std::string_view KeywordValues::text(Keyword keyword) const {
  return has(keyword) ? slot(keyword).value.reveal() : info_of(keyword).default_value;
}

std::int64_t KeywordValues::integer(Keyword keyword) const {
  return parse_integer(text(keyword)).value_or(0);
}

std::size_t KeywordValues::choice(Keyword keyword) const {
  const std::vector<std::string_view> choices = split(info_of(keyword).choices, '|');
  return std::ranges::find(choices, text(keyword), usual_spelling) - choices.begin();
}

void KeywordValues::refuse(Keyword keyword, std::string_view allowed) const {
  const KeywordInfo& info = info_of(keyword);
  const std::string value = is_secret(&info) ? "" : fmt::format(" '{}'", shown(text(keyword)));
  std::string place = "connection string attribute";
  if (origin(keyword) == Origin::Attribute) place = "the connection attribute that stands for";
  if (origin(keyword) == Origin::Environment) place = "the environment variable";
  const std::string dsn =
      origin(keyword) == Origin::DataSource ? fmt::format(" in the DSN '{}'", data_source_) : "";
  std::vector<DiagnosticRecord> records = {
      {"08001", fmt::format("Invalid value{} specified for {} '{}'{}: {}.", value, place,
                            has(keyword) ? slot(keyword).spelling : info.name(), dsn, allowed)}};
  records.insert(records.end(), warnings_.begin(), warnings_.end());
  throw OdbcError(std::move(records));
}

void KeywordValues::read_string(std::string_view text) {
  if (text.size() > kLongestString) {
    fail("HY090", fmt::format("The connection string has {} bytes; the limit is {}.", text.size(),
                              kLongestString));
  }
  const ScannedString scanned = scan_connection_string(text.substr(0, text.find('\0')));
  report_syntax(scanned);
  // What follows a password that lacks its braces may be more of that password.
  bool may_be_secret = false;
  for (const Pair& pair : scanned.pairs) {
    const KeywordInfo* info = find_keyword(pair.keyword);
    if (info == nullptr) {
      if (warnings_.size() >= kMostWarnings) continue;
      const NearestKeyword nearest = nearest_keyword(pair.keyword);
      warn_of_unknown(pair, nearest, may_be_secret);
      may_be_secret =
          may_be_secret || (nearest.is_close && is_secret(find_keyword(nearest.spelling)));
      continue;
    }
    may_be_secret = is_secret(info) && pair.closer == 0;
    // Of DSN and DRIVER, the one that comes first counts.
    if (info->keyword == Keyword::Dsn && has(Keyword::Driver)) continue;
    if (info->keyword == Keyword::Driver && has(Keyword::Dsn)) continue;
    if (info->keyword == Keyword::RegPrecedence) continue;
    // Microsoft's driver does not judge the value of a keyword that ends the string.
    const bool is_cut_off = scanned.fault == SyntaxFault::NoValue && &pair == &scanned.pairs.back();
    if (is_cut_off && info->kind == ValueKind::Choice) continue;
    set(info->keyword, Origin::String, pair.value(), pair.keyword);
  }
}

void KeywordValues::report_syntax(const ScannedString& scanned) {
  std::string_view cause;
  switch (scanned.fault) {
    case SyntaxFault::None: return;
    case SyntaxFault::EmptyEnd: cause = "nothing follows the last ';'"; break;
    case SyntaxFault::NoEquals:
      cause = "the rest has no '=' and is ignored. A value with ';' in it needs braces";
      break;
    case SyntaxFault::NoValue: cause = "the last keyword has no value"; break;
    case SyntaxFault::Unclosed: cause = "the value's brace or quote is never closed"; break;
    case SyntaxFault::TextAfterClosing:
      cause = "text follows the closed value, so the rest is ignored. In braces, write } as }}";
      break;
  }
  std::string text = fmt::format("Invalid connection string attribute at position {}: {}.",
                                 scanned.fault_offset + 1, cause);
  // Such a value has swallowed other pairs, and could carry a password into a message or a name
  // look-up.
  if (scanned.fault == SyntaxFault::Unclosed && scanned.pairs.back().text.find('=') != npos &&
      !is_secret(find_keyword(scanned.pairs.back().keyword))) {
    throw OdbcError({{"08001", text}, {"01S00", "Invalid connection string attribute"}});
  }
  warn(std::move(text));
}

void KeywordValues::warn_of_unknown(const Pair& pair, NearestKeyword nearest, bool may_be_secret) {
  if (may_be_secret && !nearest.is_close) {
    warn(fmt::format(
        "Invalid connection string attribute at position {}: the keyword is unknown and ignored. "
        "It is not shown, as it follows a password; a password with ';' in it needs braces.",
        pair.begin + 1));
  } else if (pair.keyword.find(';') != npos) {
    warn(fmt::format(
        "Invalid connection string attribute at position {}: a part has no '=', so it and the next "
        "pair are ignored. A value with ';' in it needs braces.",
        pair.begin + 1));
  } else {
    warn(
        fmt::format("Invalid connection string attribute '{}': it is ignored. The nearest known "
                    "keyword is '{}'.",
                    shown(pair.keyword), nearest.spelling));
  }
}

void KeywordValues::read_attributes(const LoginAttributes& attributes) {
  const auto set_flag = [this](Keyword keyword, std::optional<bool> flag) {
    if (flag) set(keyword, Origin::Attribute, tds::Secret(*flag ? "yes" : "no"));
  };
  set_flag(Keyword::Mars, attributes.mars);
  set_flag(Keyword::TrustedConnection, attributes.integrated_security);
  set_flag(Keyword::Encrypt, attributes.encrypt);
  set_flag(Keyword::TrustServerCertificate, attributes.trust_server_certificate);
  if (attributes.packet_size) {
    set(Keyword::PacketSize, Origin::Attribute,
        tds::Secret(std::to_string(*attributes.packet_size)));
  }
  if (!attributes.database.empty()) {
    set(Keyword::Database, Origin::Attribute, tds::Secret(attributes.database));
  }
}

void KeywordValues::read_dsn() {
  if (has(Keyword::Driver)) return;
  std::string name(text(Keyword::Dsn));
  std::vector<DataSourceEntry> entries;
  if (!name.empty()) entries = read_data_source(name);
  if (entries.empty() && (has(Keyword::Dsn) || !has(Keyword::Server))) {
    // The driver manager has done the same, to find this driver.
    entries = read_data_source("Default");
    if (entries.empty() && !name.empty()) {
      fail("IM002", fmt::format("The data source name '{0}' was not found. `tidepool check {0}` "
                                "tells why.",
                                shown(name)));
    }
    name = "Default";
  }
  if (entries.empty()) return;

  data_source_ = name;
  yield_to(entries);
  for (const DataSourceEntry& entry : entries) {
    if (const KeywordInfo* info = find_keyword(entry.keyword)) {
      const std::string_view value = without_comment(*info, entry.value.reveal());
      if (!value.empty()) set(info->keyword, Origin::DataSource, tds::Secret(value), entry.keyword);
    } else if (const NearestKeyword nearest = nearest_keyword(entry.keyword); nearest.is_close) {
      // Other programs keep entries of their own in a DSN, so only a likely slip gets a warning.
      warn(
          fmt::format("Invalid attribute '{}' in the DSN '{}': it is ignored. The nearest known "
                      "keyword is '{}'.",
                      shown(entry.keyword), name, nearest.spelling));
    }
  }
}

void KeywordValues::yield_to(const std::vector<DataSourceEntry>& entries) {
  for (const DataSourceEntry& entry : entries) {
    if (find_keyword(entry.keyword) == &info_of(Keyword::RegPrecedence) && !entry.value.empty()) {
      set(Keyword::RegPrecedence, Origin::DataSource,
          tds::Secret(without_comment(info_of(Keyword::RegPrecedence), entry.value.reveal())),
          entry.keyword);
    }
  }
  if (!is_yes(Keyword::RegPrecedence)) return;
  for (const DataSourceEntry& entry : entries) {
    const KeywordInfo* info = find_keyword(entry.keyword);
    if (info != nullptr && !entry.value.empty())
      slots_[static_cast<std::size_t>(info->keyword)] = {};
  }
}

void KeywordValues::read_environment() {
  for (const auto& [keyword, variable] : {std::pair{Keyword::LogFile, "TIDEPOOL_LOG"},
                                          std::pair{Keyword::LogTopics, "TIDEPOOL_LOG_TOPICS"}}) {
    const char* value = secure_getenv(variable);
    if (value != nullptr && *value != 0) {
      set(keyword, Origin::Environment, tds::Secret(value), variable);
    }
  }
}

void KeywordValues::set(Keyword keyword, Origin origin, tds::Secret value,
                        std::string_view spelling) {
  const KeywordInfo& info = info_of(keyword);
  if (has(keyword) || keyword == Keyword::Ignored) return;
  // Templates leave these empty to mean "not set".
  if (value.empty() && (info.kind == ValueKind::Integer || keyword == Keyword::Network)) return;
  Slot& target = slots_[static_cast<std::size_t>(keyword)];
  target = {origin, std::move(value), std::string(spelling.empty() ? info.name() : spelling)};
  target.value = checked_value(info);
}

tds::Secret KeywordValues::checked_value(const KeywordInfo& info) const {
  const std::string_view value = text(info.keyword);
  if (info.kind == ValueKind::Integer) {
    const std::optional<std::int64_t> number = parse_integer(trim(value));
    if (!number || *number < info.least || *number > info.most) {
      refuse(info.keyword,
             fmt::format("it must be a whole number from {} to {}", info.least, info.most));
    }
    return tds::Secret(std::to_string(*number));
  }
  if (info.kind == ValueKind::Choice) {
    for (const std::string_view choice : split(info.choices, '|')) {
      if (std::ranges::count(split(choice, '='), fold(value), fold) > 0) {
        return tds::Secret(usual_spelling(choice));
      }
    }
    refuse(info.keyword, "it must be " + list_choices(info));
  }
  // A description in an old code page harms nobody, and a path need not be text at all.
  const bool goes_to_server = info.most < kLongestLocalText;
  if (goes_to_server && !tds::is_valid_utf8(value)) refuse(info.keyword, "it must be UTF-8 text");
  if (utf16_length(value) > info.most) {
    refuse(info.keyword, fmt::format("it may have at most {} characters", info.most));
  }
  return tds::Secret(value);
}

void KeywordValues::warn(std::string text) {
  if (warnings_.size() < kMostWarnings) warnings_.push_back({"01S00", std::move(text)});
}

}  // namespace tidepool::driver
