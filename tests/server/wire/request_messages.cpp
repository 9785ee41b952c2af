#include <fmt/core.h>

#include <numeric>
#include <optional>

#include "server/wire/messages.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::uint8_t kNextCall = 0xFF;
constexpr std::uint16_t kDefaultColumn = 0x200;
constexpr const char* kNumberedProcedures[] = {
    "sp_cursor",         "sp_cursoropen",      "sp_cursorprepare", "sp_cursorexecute",
    "sp_cursorprepexec", "sp_cursorunprepare", "sp_cursorfetch",   "sp_cursoroption",
    "sp_cursorclose",    "sp_executesql",      "sp_prepare",       "sp_execute",
    "sp_prepexec",       "sp_prepexecrpc",     "sp_unprepare"};

class ParameterReader {
 public:
  ParameterReader(Reader& in, std::uint64_t longest_kept) : in_(in), longest_kept_(longest_kept) {}

  Parameter read() {
    Parameter parameter;
    parameter.name = in_.text(1);
    parameter.flags = in_.u8();
    parameter.type = read_type(in_, Direction::Request);
    if (parameter.type.family() == Family::Table) {
      read_table(parameter);
    } else {
      read_value(parameter);
    }
    return parameter;
  }

 private:
  void read_value(Parameter& to) {
    std::uint64_t size = to.type.length;
    switch (framing(to.type)) {
      case Framing::Fixed: to.null = size == 0; break;
      case Framing::Byte:
        size = in_.u8();
        to.null = size == 0;
        break;
      case Framing::Short:
        size = in_.u16();
        to.null = size == 0xFFFF;
        break;
      case Framing::Long:
        size = in_.u32();
        to.null = size == 0xFFFFFFFF || (size == 0 && !is_legacy_lob(to.type));
        break;
      case Framing::Chunks: read_chunks(to); return finish_hash(to);
    }
    if (to.null) return;
    check_size(to.type, size);
    take(to, size);
    finish_hash(to);
  }

  static void check_size(const Type& type, std::uint64_t size) {
    const Framing form = framing(type);
    const bool exact = form == Framing::Byte && type.family() != Family::Decimal;
    if ((exact && size != type.length) || (form != Framing::Long && size > type.length) ||
        (form == Framing::Short && size > 8000)) {
      throw Violation(fmt::format("a value of {} bytes is sent as {}", size, type.sql()));
    }
  }

  void read_chunks(Parameter& to) {
    const std::uint64_t total = in_.number(8);
    to.null = total == ~0ULL;
    if (to.null) return;
    while (const std::uint32_t size = in_.u32()) take(to, size);
    if (total != ~1ULL && total != to.size) {
      throw Violation(fmt::format("a value announced as {} bytes has {}", total, to.size));
    }
  }

  void take(Parameter& to, std::uint64_t size) {
    to.size += size;
    if (to.size > longest_kept_ && !hash_) {
      hash_.emplace().add(to.value);
      Bytes().swap(to.value);
    }
    while (size > 0) {
      const std::string_view piece = in_.some(size);
      size -= piece.size();
      if (hash_) {
        hash_->add(piece);
      } else {
        to.value += piece;
      }
    }
  }

  void finish_hash(Parameter& to) {
    if (hash_) to.sha256 = hash_->finish();
    hash_.reset();
  }

  void read_table(Parameter& table) {
    const std::uint16_t count = in_.u16();
    table.null = count == 0xFFFF;
    table.columns.resize(table.null ? 0 : count);
    for (Parameter& column : table.columns) {
      in_.u32();  // UserType
      column.flags = in_.u16();
      column.type = read_type(in_, Direction::Request);
      if (!in_.text(1).empty()) throw Violation("a column of a table-valued parameter has a name");
    }
    const std::vector<std::size_t> order = read_column_order(table.columns.size());
    while (const std::uint8_t token = in_.u8()) {
      if (token != 1) throw Violation("a table-valued parameter has a bad row token");
      std::vector<Parameter>& row = table.rows.emplace_back(table.columns);
      for (const std::size_t index : order) {
        row[index].null = (row[index].flags & kDefaultColumn) != 0;
        if (!row[index].null) read_value(row[index]);
      }
    }
  }

  std::vector<std::size_t> read_column_order(std::size_t columns) {
    std::vector<std::size_t> order(columns);
    std::iota(order.begin(), order.end(), 0);
    while (const std::uint8_t token = in_.u8()) {
      const std::size_t count = in_.u16();
      if (token == 0x10) {
        in_.bytes(3 * count);  // Hints of sort order and uniqueness.
        continue;
      }
      if (token != 0x11 || count != columns) throw Violation("bad table-valued parameter metadata");
      for (std::size_t& index : order) {
        index = in_.u16() - 1U;
        if (index >= columns) throw Violation("TVP_COLUMN_ORDERING names no column");
      }
    }
    return order;
  }

  Reader& in_;
  std::uint64_t longest_kept_;
  std::optional<Sha256> hash_;
};

Call read_call(Reader& in, std::uint64_t longest_kept_value) {
  Call call;
  const std::uint16_t name_length = in.u16();
  if (name_length == 0xFFFF) {
    call.id = in.u16();
    if (call.id == 0 || call.id > std::size(kNumberedProcedures)) {
      throw Violation(fmt::format("no procedure has the number {}", call.id));
    }
    call.procedure = kNumberedProcedures[call.id - 1];
  } else {
    call.procedure = from_utf16(in.bytes(2U * name_length));
  }
  call.options = in.u16();
  ParameterReader parameters(in, longest_kept_value);
  while (!in.at_end() && in.peek() != kNextCall) call.parameters.push_back(parameters.read());
  if (!in.at_end()) in.u8();
  return call;
}

std::uint64_t read_transaction_descriptor(Reader& in) {
  const std::uint32_t total = in.u32();
  if (total < 4 || total > 4096) throw Violation("ALL_HEADERS has a bad length");
  const Bytes block = in.bytes(total - 4);
  std::optional<std::uint64_t> descriptor;
  for (Reader headers(block); !headers.at_end();) {
    const Bytes header = headers.bytes(headers.u32() - 4);
    Reader fields(header);
    if (fields.u16() == 2) descriptor = fields.number(8);
  }
  if (!descriptor) throw Violation("a request has no transaction descriptor header");
  return *descriptor;
}

TransactionRequest read_transaction(Reader& in) {
  TransactionRequest request;
  const std::uint16_t kind = in.u16();
  if (kind > 9 || (kind > 1 && kind < 5)) throw Violation("unknown transaction request");
  request.kind = static_cast<TransactionRequest::Kind>(kind);
  const auto name = [&] { return from_utf16(in.counted(1)); };
  switch (request.kind) {
    case TransactionRequest::GetAddress:
    case TransactionRequest::Propagate: request.cookie = in.counted(2); break;
    case TransactionRequest::Promote: break;
    case TransactionRequest::Save: request.name = name(); break;
    case TransactionRequest::Begin:
      request.isolation = in.u8();
      request.name = name();
      break;
    case TransactionRequest::Commit:
    case TransactionRequest::Rollback:
      request.name = name();
      request.begin_again = (in.u8() & 1) != 0;
      if (request.begin_again) {
        request.isolation = in.u8();
        name();
      }
  }
  if (request.isolation > 5) throw Violation("unknown isolation level");
  if (!in.at_end()) throw Violation("a transaction request has bytes left over");
  return request;
}

}  // namespace

void decode_request(Reader& in, std::uint64_t longest_kept_value, Request& request) {
  request.transaction_descriptor = read_transaction_descriptor(in);
  if (request.step == Step::Batch) {
    request.sql = from_utf16(in.rest());
  } else if (request.step == Step::Transaction) {
    request.transaction = read_transaction(in);
  } else {
    do {
      request.calls.push_back(read_call(in, longest_kept_value));
    } while (!in.at_end());
  }
}

}  // namespace tidepool::test::server
