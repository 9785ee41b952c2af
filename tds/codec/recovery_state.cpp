#include "tds/codec/recovery_state.hpp"

#include <algorithm>

#include "tds/codec/byte_reader.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::tds {
namespace {

constexpr std::uint32_t kLastSequence = 0xFFFFFFFF;
constexpr std::uint8_t kLongLength = 0xFF;

template <typename Visit>
void for_each_entry(ByteView entries, Visit visit) {
  ByteReader reader(entries);
  while (reader.remaining() > 0) {
    const std::size_t start = reader.position();
    reader.byte();
    const std::uint8_t size = reader.byte();
    reader.bytes(size == kLongLength ? reader.get<std::uint32_t>() : size);
    reader.require_whole("session state");
    visit(entries.subspan(start, reader.position() - start));
  }
}

void append(Bytes& out, ByteView bytes) {
  out.insert(out.end(), bytes.begin(), bytes.end());
}

void put_name(Bytes& out, std::string_view name) {
  const std::u16string wide = to_utf16(name);
  out.push_back(static_cast<std::uint8_t>(wide.size()));
  append(out, bytes_of(wide));
}

/// What equals `baseline` is left out.
void put_data(Bytes& out, const Context& context, const Context& baseline, ByteView entries) {
  const std::size_t start = out.size();
  out.resize(start + 4);
  put_name(out, context.database == baseline.database ? "" : context.database);
  const bool has_collation = context.collation != baseline.collation;
  out.push_back(has_collation ? sizeof context.collation.bytes : 0);
  if (has_collation) append(out, context.collation.bytes);
  put_name(out, context.language == baseline.language ? "" : context.language);
  append(out, entries);
  store(&out[start], static_cast<std::uint32_t>(out.size() - start - 4));
}

}  // namespace

void RecoveryState::enable(ByteView initial_state) {
  for_each_entry(initial_state, [](ByteView) {});
  is_enabled_ = initial_state.size() <= kMaxSize;
  if (is_enabled_) initial_.assign(initial_state.begin(), initial_state.end());
}

void RecoveryState::update(ByteView token) {
  ByteReader reader(token);
  const auto sequence = reader.get<std::uint32_t>();
  const bool is_recoverable = (reader.byte() & 1) != 0;
  reader.require_whole("session state");
  if (sequence == kLastSequence) is_exhausted_ = true;

  for_each_entry(token.subspan(reader.position()), [&](ByteView entry) {
    Change& change = changes_[entry[0]];
    // With MARS, an older token can be read after a newer one.
    if (sequence < change.sequence) return;
    changes_size_ -= change.entry.size();
    change.sequence = sequence;
    change.is_recoverable = is_recoverable && changes_size_ + entry.size() <= kMaxSize;
    change.entry.assign(entry.begin(), change.is_recoverable ? entry.end() : entry.begin());
    changes_size_ += change.entry.size();
  });
}

void RecoveryState::forget_changes() {
  changes_.clear();
  changes_size_ = 0;
}

void RecoveryState::restart_sequence() {
  for (auto& [number, change] : changes_) change.sequence = 0;
}

bool RecoveryState::is_recoverable() const {
  return is_enabled_ && !is_exhausted_ &&
         std::ranges::all_of(changes_, [](const auto& item) { return item.second.is_recoverable; });
}

Bytes RecoveryState::encode(const Context& at_login, const Context& now) const {
  Bytes changed;
  for (const auto& [number, change] : changes_) append(changed, change.entry);
  Bytes out;
  put_data(out, at_login, {}, initial_);
  put_data(out, now, at_login, changed);
  return out;
}

}  // namespace tidepool::tds
