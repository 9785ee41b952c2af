#pragma once

#include "server/script/reply.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {

/// How a type's values say how long they are (MS-TDS 2.2.5.2.3).
enum class Framing { Fixed, Byte, Short, Long, Chunks };
Framing framing(const Type& type);

/// text, ntext or image.
bool is_legacy_lob(const Type& type);
/// The type's name without its length.
std::string base_name(const Type& type);

/// A CLR type's TYPE_INFO differs between requests and replies.
enum class Direction { Request, Reply };
Type read_type(Reader& in, Direction direction);
void put_type(Bytes& out, const Type& type);

/// Appends a value of a row or a RETURNVALUE, with its length.
void put_cell(Bytes& out, const Type& type, const Cell& cell);

/// The type of what a sql_variant holds; `value` is left at the held value.
Type unwrap_variant(std::string_view& value);

}  // namespace tidepool::test::server
