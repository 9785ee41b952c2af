#pragma once

// What the workloads read and write. The replay server makes its replies from it, and on a real
// server the client fills temporary tables with it.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tidepool::bench {

struct Table {
  struct Column {
    std::string name;
    std::string type;
  };
  using Row = std::vector<std::optional<std::string>>;

  std::string name;
  std::vector<Column> columns;
  std::vector<Row> rows;

  std::string create_sql() const;
  std::vector<std::string> insert_sql() const;
};

constexpr std::size_t kTableRows = 1000;

/// Seven common types, about 102 bytes a row on the wire. One name in eight is not ASCII.
Table mixed_table();
/// The same columns and no rows.
Table sink_table();
/// Integer and text columns in turn, of which nine cells in ten are NULL.
Table wide_table(std::size_t columns);

/// A large value is one of these, over and over.
constexpr std::size_t kPieceLength = 64;
constexpr std::string_view kTextPiece =
    "The quick brown fox jumps over the lazy dog, by the café's door.";
constexpr std::string_view kBinaryPiece =
    "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ+/";

// Each query is T-SQL for a real server, and starts with a comment that tells the replay server
// the same: `/* WHAT TIMES SIZE */`.

std::string select_mixed(std::size_t times);
std::string select_wide(std::size_t times, std::size_t columns);
/// One row of an nvarchar(max) and a varbinary(max).
std::string select_large(std::size_t pieces);
/// One row with the value 1. `padding` is a condition that is always true.
std::string select_one(std::string_view padding = {});
/// The replay server keeps the rows only if they are to be read back.
std::string insert_into_sink(bool keep);
std::string select_sink();

/// Logins with this application name take the replay server `kSlowLoginMilliseconds`.
constexpr std::string_view kSlowLoginApplication = "slow-login";
constexpr int kSlowLoginMilliseconds = 50;

}  // namespace tidepool::bench
