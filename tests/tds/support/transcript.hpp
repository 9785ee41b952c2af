#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace tidepool::test {

/// Decodes a token stream that arrives in these pieces, and describes it with one line a token:
///
///     columns id:3/4 name:22/20      (name:type/max_bytes)
///     row 07000000 NULL              (a value that streamed has "long:" in front)
///     done 0x0010 1
///
/// A protocol fault is the last line, "fault: ...", as is "cut" if the stream ends inside a token.
/// Without `reads_long_values`, the rest of a row is skipped from its first long value on.
std::string transcribe(std::span<const std::string_view> pieces, bool reads_long_values = true);

/// The same for a stream that arrives `piece_size` bytes at a time.
std::string transcribe(std::string_view stream, std::size_t piece_size = std::string_view::npos,
                       bool reads_long_values = true);

std::string hex(std::string_view bytes);

}  // namespace tidepool::test
