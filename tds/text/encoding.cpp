#include "tds/text/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "tds/text/utf.hpp"

namespace tidepool::tds {
namespace {

using Character = Encoding::Character;
constexpr const char* kCodePoints = "UTF-32LE";

/// One direction of iconv, a character at a time.
class Iconv {
 public:
  struct Result {
    int error;
    std::size_t written;
  };

  Iconv(const char* from, const char* to) : handle_(iconv_open(to, from)) {}
  Iconv(const Iconv&) = delete;
  Iconv& operator=(const Iconv&) = delete;
  ~Iconv() {
    if (is_open()) iconv_close(handle_);
  }

  bool is_open() const { return handle_ != reinterpret_cast<iconv_t>(-1); }

  /// Writes at most four bytes.
  Result convert(const void* source, std::size_t size, void* destination) {
    if (!is_open()) return {EBADF, 0};
    auto* in = static_cast<char*>(const_cast<void*>(source));
    auto* out = static_cast<char*>(destination);
    std::size_t room = Encoding::kLongestCharacter;
    const int error =
        iconv(handle_, &in, &size, &out, &room) == static_cast<std::size_t>(-1) ? errno : 0;
    // Code pages 1255 and 1258 hold a letter back until they know that no accent follows.
    iconv(handle_, nullptr, nullptr, &out, &room);
    return {error, Encoding::kLongestCharacter - room};
  }

 private:
  iconv_t handle_;
};

Character decode_with(Iconv& decoder, ByteView text) {
  for (std::uint32_t size = 1; size <= Encoding::kLongestCharacter; ++size) {
    if (size > text.size()) return {Character::kInvalid, 0};
    char32_t code = 0;
    const Iconv::Result result = decoder.convert(text.data(), size, &code);
    if (result.error == 0 && result.written == sizeof code) return {code, size};
    if (result.error != EINVAL) break;
  }
  return {Character::kInvalid, 1};
}

/// A descriptor of iconv has state, so each thread has its own.
struct Converters {
  explicit Converters(const std::string& name)
      : decoder(name.c_str(), kCodePoints), encoder(kCodePoints, name.c_str()) {}

  Iconv decoder;
  Iconv encoder;
};

Converters& converters_of(const Encoding& encoding) {
  thread_local std::map<const Encoding*, Converters> opened;
  return opened.try_emplace(&encoding, encoding.name()).first->second;
}

/// The encodings made so far: a list that only grows, so no lock is needed, even across a fork.
struct Known {
  const Encoding* encoding;
  const Known* next;
};
std::atomic<const Known*> known_encodings{nullptr};

const Encoding* find_known(const Known* known, std::string_view name) {
  for (; known != nullptr; known = known->next) {
    if (known->encoding->name() == name) return known->encoding;
  }
  return nullptr;
}

const Encoding* remember(std::unique_ptr<Encoding> encoding) {
  auto node = std::make_unique<Known>(Known{encoding.get(), known_encodings.load()});
  do {
    if (const Encoding* rival = find_known(node->next, encoding->name())) return rival;
  } while (!known_encodings.compare_exchange_weak(node->next, node.get()));
  std::ignore = node.release();
  return encoding.release();
}

}  // namespace

/// Of a single-byte code page, both ways.
struct Encoding::Tables {
  std::array<char32_t, 256> codes{};
  std::vector<std::pair<char32_t, std::uint8_t>> bytes;  ///< Sorted.

  /// Null if some byte begins a longer character.
  static std::unique_ptr<Tables> read(Iconv& decoder) {
    auto tables = std::make_unique<Tables>();
    for (unsigned value = 0; value < 256; ++value) {
      const auto byte = static_cast<std::uint8_t>(value);
      Character character = decode_with(decoder, {&byte, 1});
      if (character.size == 0) return nullptr;
      // Windows, and so SQL Server, fills the gaps in this range with the control characters.
      if (character.code == Character::kInvalid && value < 0xA0) character.code = value;
      tables->codes[value] = character.code;
      if (value >= 0x80) tables->bytes.emplace_back(character.code, byte);
    }
    std::ranges::sort(tables->bytes);
    return tables;
  }
};

Encoding::Encoding(Kind kind, std::string name, std::unique_ptr<Tables> tables)
    : kind_(kind), name_(std::move(name)), tables_(std::move(tables)) {}

Encoding::~Encoding() = default;

// Never destroyed: other threads may still convert while the process exits.
const Encoding& Encoding::utf8() {
  static const auto* const encoding = new Encoding(Kind::Utf8, "UTF-8", nullptr);
  return *encoding;
}

const Encoding& Encoding::utf16() {
  static const auto* const encoding = new Encoding(Kind::Utf16, "UTF-16", nullptr);
  return *encoding;
}

const Encoding* Encoding::of(Collation collation) {
  const unsigned code_page = code_page_of(collation);
  if (code_page == 0) return nullptr;
  return code_page == 65001 ? &utf8() : named("CP" + std::to_string(code_page));
}

const Encoding* Encoding::named(std::string_view name) {
  if (name == utf8().name()) return &utf8();
  if (const Encoding* known = find_known(known_encodings.load(), name)) return known;
  std::string own_name(name);
  Iconv decoder(own_name.c_str(), kCodePoints);
  if (!decoder.is_open()) return nullptr;
  std::unique_ptr<Tables> tables = Tables::read(decoder);
  const Kind kind = tables ? Kind::SingleByte : Kind::MultiByte;
  return remember(
      std::unique_ptr<Encoding>(new Encoding(kind, std::move(own_name), std::move(tables))));
}

Character Encoding::decode(ByteView text) const {
  switch (kind_) {
    case Kind::Utf8: return decode_utf8(text.data(), text.size());
    case Kind::Utf16: return decode_utf16(text.data(), text.size());
    case Kind::SingleByte: return {tables_->codes[text[0]], 1};
    case Kind::MultiByte: break;
  }
  if (text[0] < 0x80) return {text[0], 1};
  return decode_with(converters_of(*this).decoder, text);
}

std::size_t Encoding::encode(char32_t code, std::uint8_t* destination) const {
  if (kind_ == Kind::Utf16) return encode_utf16(code, destination);
  if (kind_ == Kind::Utf8 || code < 0x80) return encode_utf8(code, destination);
  if (kind_ == Kind::SingleByte) {
    const auto found = std::ranges::lower_bound(tables_->bytes, std::pair{code, std::uint8_t{0}});
    if (found == tables_->bytes.end() || found->first != code) return 0;
    *destination = found->second;
    return 1;
  }
  const Iconv::Result result =
      converters_of(*this).encoder.convert(&code, sizeof code, destination);
  return result.error == 0 ? result.written : 0;
}

}  // namespace tidepool::tds
