#include "driver/pooling/last_statement.hpp"

#include <algorithm>

#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

bool may_hold_secret(std::string_view sql) {
  const auto same_letter = [](char letter, char lower) { return (letter | 0x20) == lower; };
  const auto mentioned = [&](std::string_view word) {
    return !std::ranges::search(sql, word, same_letter).empty();
  };
  return std::ranges::any_of(
      std::array{"password", "pwd", "passphrase", "secret", "approle", "addlogin", "srvlogin"},
      mentioned);
}

}  // namespace

void LastStatement::set(std::u16string_view sql) {
  const std::lock_guard lock(mutex_);
  length_ = sql.copy(start_.data(), kLength);
}

std::string LastStatement::text() const {
  std::unique_lock lock(mutex_);
  std::string sql = tds::to_utf8({start_.data(), length_});
  lock.unlock();
  const std::size_t literal = std::min(sql.find_first_of("'\""), sql.find("0x"));
  if (literal != std::string::npos && may_hold_secret(sql)) sql.replace(literal, sql.size(), "...");
  return sql;
}

}  // namespace tidepool::driver
