#include "driver/results/convert/pieces.hpp"

#include <algorithm>
#include <cstring>

#include "driver/values/digits.hpp"
#include "tds/text/transcode.hpp"

namespace tidepool::driver {
namespace {

using Character = tds::Encoding::Character;
using Stream = Conversion::Stream;
using tds::ByteView;

class CellValue final : public LongValue {
 public:
  explicit CellValue(tds::Cell cell) : cell_(cell) {}

  std::optional<std::uint64_t> size() const override {
    return cell_.size_was_announced ? std::optional(cell_.size) : std::nullopt;
  }
  ByteView read(std::uint64_t offset) override { return cell_.bytes().subspan(offset); }

 private:
  tds::Cell cell_;
};

/// A character as the destination has it, or what stands in for it there.
FewBytes encode(const Conversion& conversion, char32_t code) {
  using Kind = tds::Encoding::Kind;
  if (code == Character::kInvalid) {
    const Kind kind = conversion.from->kind();
    code = kind == Kind::Utf8 || kind == Kind::Utf16 ? U'\uFFFD' : U'?';
  }
  FewBytes out;
  std::size_t size = conversion.to->encode(code, out.bytes.data());
  if (size == 0) size = conversion.to->encode(U'?', out.bytes.data());
  out.size = static_cast<std::uint8_t>(size);
  return out;
}

/// One call's work on a value.
class PieceWriter {
 public:
  PieceWriter(const Conversion& conversion, LongValue& value, Buffer buffer, Progress& progress)
      : conversion_(conversion),
        value_(value),
        progress_(progress),
        start_(buffer.data),
        out_(buffer.data) {
    const SQLLEN terminator = conversion.terminator_size;
    can_terminate_ = buffer.capacity >= terminator;
    const SQLLEN room = can_terminate_ ? buffer.capacity - terminator : 0;
    end_ = out_ + (terminator == 2 ? room & ~SQLLEN{1} : room);
  }

  std::size_t room() const { return static_cast<std::size_t>(end_ - out_); }

  Converted write() {
    if (!progress_.has_begun) begin();
    switch (conversion_.stream) {
      case Stream::Hex: write_hex(); break;
      case Stream::Transcode: transcode(); break;
      default: copy(); break;
    }
    const SQLLEN written = out_ - start_;
    progress_.written += written;
    if (can_terminate_) std::memset(out_, 0, conversion_.terminator_size);
    if (can_terminate_ && progress_.pending.size == 0 && progress_.unfinished.size == 0 &&
        input().empty())
      return written;
    const std::optional<std::uint64_t> left = bytes_left();
    return {left ? written + static_cast<SQLLEN>(*left) : SQL_NO_TOTAL, Outcome::MoreToCome};
  }

 private:
  void begin() {
    progress_.has_begun = true;
    // As bytes, an XML document says which encoding it is in.
    if (conversion_.source.type == tds::Type::Xml && conversion_.target.c_type == SQL_C_BINARY &&
        !input().empty()) {
      progress_.pending = {{0xFF, 0xFE}, 2};
    }
  }

  ByteView input() {
    const std::uint64_t limit = conversion_.limit;
    if (limit == 0) return value_.read(progress_.read);
    if (progress_.read >= limit) return {};
    const ByteView piece = value_.read(progress_.read);
    return piece.first(std::min<std::uint64_t>(piece.size(), limit - progress_.read));
  }

  /// False if some bytes still wait.
  bool flush_pending() {
    const std::size_t count = std::min<std::size_t>(progress_.pending.size, room());
    out_ = std::copy_n(progress_.pending.bytes.data(), count, out_);
    progress_.pending.drop(count);
    return progress_.pending.size == 0;
  }

  void copy() {
    while (flush_pending() && room() > 0) {
      const ByteView piece = input();
      if (piece.empty()) return;
      const std::size_t count = std::min(piece.size(), room());
      out_ = std::copy_n(piece.data(), count, out_);
      progress_.read += count;
    }
  }

  /// A byte's two digits stay together.
  void write_hex() {
    const std::size_t unit = conversion_.terminator_size;
    while (room() >= 2 * unit) {
      const ByteView piece = input();
      if (piece.empty()) return;
      const std::size_t count = std::min(piece.size(), room() / (2 * unit));
      if (unit == 2) std::memset(out_, 0, 4 * count);
      for (const std::uint8_t byte : piece.first(count)) {
        out_[0] = kHexDigits[byte >> 4];
        out_[unit] = kHexDigits[byte & 0x0F];
        out_ += 2 * unit;
      }
      progress_.read += count;
    }
  }

  void transcode() {
    while (flush_pending() && room() > 0) {
      if (progress_.unfinished.size == 0) {
        const ByteView piece = input();
        if (piece.empty()) return;
        const tds::Transcoded done =
            tds::transcode(*conversion_.from, piece, *conversion_.to, {out_, room()});
        progress_.read += done.read;
        out_ += done.written;
        if (done.stop == tds::Transcoded::Stop::End || room() == 0) continue;
      }
      take_one_character();
    }
  }

  /// The slow way, for a character that is invalid or spans two pieces or two buffers.
  void take_one_character() {
    FewBytes& held = progress_.unfinished;
    Character character{Character::kInvalid, 0};
    while (held.size == 0 || (character = conversion_.from->decode(held.view())).size == 0) {
      const ByteView piece = input();
      if (piece.empty()) {
        character.size = held.size;
        break;
      }
      held.bytes[held.size++] = piece.front();
      ++progress_.read;
    }
    held.drop(character.size);
    progress_.pending = encode(conversion_, character.code);
  }

  /// Exact, but from one narrow encoding to another, where what is unread counts byte for byte.
  std::optional<std::uint64_t> bytes_left() const {
    std::optional<std::uint64_t> size = value_.size();
    if (!size) return std::nullopt;
    if (conversion_.limit != 0) size = std::min(*size, conversion_.limit);
    const std::uint64_t unread = *size - progress_.read + progress_.unfinished.size;
    if (conversion_.stream == Stream::Hex) return unread * 2 * conversion_.terminator_size;
    if (conversion_.stream == Stream::Transcode &&
        conversion_.from->unit() != conversion_.to->unit())
      return std::nullopt;
    return unread + progress_.pending.size;
  }

  const Conversion& conversion_;
  LongValue& value_;
  Progress& progress_;
  std::uint8_t* start_;
  std::uint8_t* out_;
  std::uint8_t* end_;
  bool can_terminate_;
};

/// Microsoft's driver converts as many bytes as the buffer has room for and reports their true
/// length, plus one for each byte after them. This gives the same number.
SQLLEN estimate_length(const Conversion& conversion, ByteView text, std::uint64_t written_before,
                       std::size_t room, Progress& progress) {
  const std::uint64_t ahead =
      progress.measured_output - std::min(progress.measured_output, written_before);
  const std::uint64_t end = std::min<std::uint64_t>(
      text.size(), progress.measured + room - std::min<std::uint64_t>(room, ahead));
  while (progress.measured < end) {
    const Character character = conversion.from->decode(text.subspan(progress.measured));
    progress.measured = character.size == 0 ? text.size() : progress.measured + character.size;
    progress.measured_output += encode(conversion, character.code).size;
  }
  return static_cast<SQLLEN>(progress.measured_output + text.size() - progress.measured -
                             written_before);
}

Converted convert_cell_piece(const Conversion& conversion, tds::Cell cell, Buffer buffer,
                             Progress& progress) {
  if (conversion.stream == Stream::None) {
    // The application has changed to a type that is not read in pieces.
    cell.data += progress.read;
    cell.size -= static_cast<std::uint32_t>(progress.read);
    return conversion(cell, buffer);
  }
  if (conversion.limit != 0 && cell.size > conversion.limit)
    cell.size = static_cast<std::uint32_t>(conversion.limit);
  CellValue value(cell);
  const std::uint64_t written_before = progress.written;
  PieceWriter writer(conversion, value, buffer, progress);
  const std::size_t room = writer.room();
  Converted result = writer.write();
  if (conversion.stream == Stream::Transcode && result.outcome == Outcome::MoreToCome &&
      result.length != SQL_NO_TOTAL) {
    result.length = std::max(
        result.length, estimate_length(conversion, cell.bytes(), written_before, room, progress));
  }
  return result;
}

/// No number or date is this long, unless blanks pad it.
Converted parse_long_text(const Conversion& conversion, LongValue& value, Buffer buffer,
                          Progress& progress) {
  std::array<std::uint8_t, 8000> head;
  const bool is_wide = conversion.source.type >= tds::Type::NChar;
  std::uint32_t size = 0;
  for (ByteView piece; !(piece = value.read(progress.read)).empty();) {
    for (const std::uint8_t byte : piece) {
      const std::uint8_t blank = is_wide && progress.read % 2 == 1 ? 0 : ' ';
      ++progress.read;
      if (size < head.size()) {
        head[size++] = byte;
      } else if (byte != blank) {
        const Converted start = conversion({head.data(), size}, buffer);
        return is_error(start.outcome) ? start : Outcome::InvalidText;
      }
    }
  }
  return conversion({head.data(), size}, buffer);
}

}  // namespace

void FewBytes::drop(std::size_t count) {
  size = static_cast<std::uint8_t>(size - count);
  std::memmove(bytes.data(), bytes.data() + count, size);
}

Converted convert_piece(const Conversion& conversion, tds::Cell cell, Buffer buffer,
                        Progress& progress) {
  if (conversion.source.type != tds::Type::Variant)
    return convert_cell_piece(conversion, cell, buffer, progress);
  const Conversion inner = open_variant(conversion, cell);
  return convert_cell_piece(inner, cell, buffer, progress);
}

Converted convert_piece(const Conversion& conversion, LongValue& value, Buffer buffer,
                        Progress& progress) {
  if (conversion.stream == Stream::None)
    return parse_long_text(conversion, value, buffer, progress);
  return PieceWriter(conversion, value, buffer, progress).write();
}

}  // namespace tidepool::driver
