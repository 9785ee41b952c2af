#include "transcript.hpp"

#include <fmt/core.h>

#include <vector>

#include "tds/codec/env_change.hpp"
#include "tds/codec/recovery_state.hpp"
#include "tds/codec/token_reader.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test {
namespace {

using tds::TokenType;

struct OutOfInput {};

std::string hex_of(tds::ByteView bytes) {
  return hex({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

class Transcriber {
 public:
  Transcriber(std::span<const std::string_view> pieces, bool reads_long_values)
      : pieces_(pieces), reads_long_values_(reads_long_values) {}

  std::string run() {
    try {
      while (true) text_ += describe(next()) + "\n";
    } catch (const OutOfInput&) {
      if (!reader_.is_drained()) text_ += "cut\n";
    } catch (const tds::Error& error) {
      text_ += fmt::format("fault: {}\n", error.what());
    }
    return text_;
  }

 private:
  void feed() {
    if (pieces_.empty()) throw OutOfInput();
    reader_.input().append(tds::bytes_of(pieces_.front()));
    pieces_ = pieces_.subspan(1);
  }

  TokenType next() {
    if (reader_.try_row()) return TokenType::Row;
    while (true) {
      if (const auto type = reader_.next()) return *type;
      feed();
    }
  }

  std::string describe(TokenType type) {
    switch (type) {
      case TokenType::Columns: return "columns" + describe_columns();
      case TokenType::Row:
      case TokenType::RowWithNullBitmap: return "row" + describe_cells(reader_.columns());
      case TokenType::ReturnValue: {
        const tds::Column& column = reader_.return_value().column;
        return "value " + column.name + describe_cells({&column, 1});
      }
      case TokenType::ReturnStatus: return fmt::format("status {}", reader_.return_status());
      case TokenType::Done:
      case TokenType::DoneProcedure:
      case TokenType::DoneInProcedure:
        return fmt::format("done 0x{:04x} {}", reader_.done().status, reader_.done().count);
      case TokenType::Error:
      case TokenType::Info:
        return fmt::format("{} {} {}", reader_.message().is_error ? "error" : "info",
                           reader_.message().number, reader_.message().text);
      case TokenType::EnvChange: {
        const tds::EnvChange change = tds::parse_env_change(reader_.body());
        return fmt::format("change {} '{}' {}", int(change.kind), change.name, change.number);
      }
      case TokenType::SessionState: recovery_.update(reader_.body()); [[fallthrough]];
      default: return fmt::format("token 0x{:02x} of {}", int(type), reader_.body().size());
    }
  }

  std::string describe_columns() {
    std::string text;
    for (const tds::Column& column : reader_.columns()) {
      text += fmt::format(" {}:{}/{}", column.name, int(column.type.type),
                          static_cast<std::int32_t>(column.type.max_bytes));
      for (const std::string& part : column.table) text += "." + part;
      if (!column.type_name.name.empty()) text += "=" + column.type_name.name;
    }
    return text;
  }

  std::string describe_cells(std::span<const tds::Column> columns) {
    std::string text;
    while (true) {
      std::size_t index = reader_.row().first_cell();
      for (const tds::Cell cell : reader_.row().cells()) {
        text += " " + describe_cell(cell, columns[index++].type.type);
      }
      if (!reader_.row().at_long_value()) return text;
      if (!reads_long_values_) return text + " skipped";
      text += " long:" + read_long_value();
      while (!reader_.continue_row()) feed();
    }
  }

  static std::string describe_cell(tds::Cell cell, tds::Type type) {
    if (cell.is_null()) return "NULL";
    if (type != tds::Type::Variant) return hex_of(cell.bytes());
    const tds::VariantValue value = tds::open_variant(cell);
    return fmt::format("{}({})", int(value.type.type), hex_of(value.cell.bytes()));
  }

  std::string read_long_value() {
    std::string text;
    while (true) {
      const auto piece = reader_.read_long_value();
      if (piece && piece->empty()) return text;
      piece ? void(text += hex_of(*piece)) : feed();
    }
  }

  std::span<const std::string_view> pieces_;
  bool reads_long_values_;
  tds::TokenReader reader_;
  tds::RecoveryState recovery_;
  std::string text_;
};

}  // namespace

std::string transcribe(std::span<const std::string_view> pieces, bool reads_long_values) {
  return Transcriber(pieces, reads_long_values).run();
}

std::string transcribe(std::string_view stream, std::size_t piece_size, bool reads_long_values) {
  std::vector<std::string_view> pieces;
  for (; !stream.empty(); stream.remove_prefix(pieces.back().size())) {
    pieces.push_back(stream.substr(0, piece_size));
  }
  return transcribe(pieces, reads_long_values);
}

std::string hex(std::string_view bytes) {
  std::string text(bytes.size() * 2, '0');
  char* out = text.data();
  for (const unsigned char byte : bytes) {
    *out++ = "0123456789abcdef"[byte >> 4];
    *out++ = "0123456789abcdef"[byte & 15];
  }
  return text;
}

}  // namespace tidepool::test
