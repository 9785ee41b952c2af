#include "reading.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "server/script/type.hpp"

namespace tidepool::test {
namespace {

constexpr char kFiller = '\xCC';
constexpr SQLLEN kRoomy = 256;
/// More than any fixed-size type needs, since those ignore the capacity.
constexpr std::size_t kSlack = 32;
constexpr std::size_t kMostPieces = 6;

bool is_text_or_bytes(SQLSMALLINT c_type) {
  return c_type == SQL_C_CHAR || c_type == SQL_C_WCHAR || c_type == SQL_C_BINARY;
}

std::string delivered(std::string buffer, const Way& way, SQLLEN length) {
  const std::size_t written = buffer.find_last_not_of(kFiller) + 1;
  if (!is_text_or_bytes(way.c_type)) return buffer.substr(0, length == 0 ? 0 : written);
  EXPECT_LE(written, static_cast<std::size_t>(way.capacity))
      << "past the buffer, as " << way.describe();
  buffer.resize(written);
  if (way.c_type == SQL_C_BINARY) return buffer;
  const std::string terminator(way.c_type == SQL_C_WCHAR ? 2 : 1, '\0');
  for (std::size_t end = 0; end < written; end += terminator.size()) {
    if (buffer.compare(end, terminator.size(), terminator) == 0) return buffer.substr(0, end);
  }
  return buffer.empty() ? buffer : buffer + " with no terminator";
}

Call observe(const Statement& statement, SQLRETURN code, const Way& way, const std::string& buffer,
             SQLLEN length) {
  Call call{code, "", length, ""};
  if (code == SQL_ERROR || code == SQL_SUCCESS_WITH_INFO) {
    for (const DiagnosticRecord& record : statement.diagnostics())
      call.states += record.state + " ";
  }
  if (SQL_SUCCEEDED(code) && length != SQL_NULL_DATA) call.bytes = delivered(buffer, way, length);
  return call;
}

void set_precision(const Statement& statement, const Way& way, SQLPOINTER data) {
  SQLHDESC ard = nullptr;
  statement.check(SQLGetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, &ard, 0, nullptr));
  statement.check(SQLSetDescField(ard, 1, SQL_DESC_PRECISION, as_pointer(way.precision), 0));
  statement.check(SQLSetDescField(ard, 1, SQL_DESC_SCALE, as_pointer(way.scale), 0));
  statement.check(SQLSetDescField(ard, 1, SQL_DESC_DATA_PTR, data, 0));
}

}  // namespace

std::string Way::describe() const {
  return fmt::format("C type {}, {} bytes{}{}{}", c_type, capacity, is_bound ? ", bound" : "",
                     has_indicator ? "" : ", no indicator",
                     precision == 0 ? "" : fmt::format(", numeric({},{})", precision, scale));
}

std::vector<Way> ways_to_read(const std::vector<SQLLEN>& short_sizes) {
  const SQLSMALLINT c_types[] = {SQL_C_CHAR,
                                 SQL_C_WCHAR,
                                 SQL_C_BINARY,
                                 SQL_C_DEFAULT,
                                 SQL_C_BIT,
                                 SQL_C_TINYINT,
                                 SQL_C_STINYINT,
                                 SQL_C_UTINYINT,
                                 SQL_C_SSHORT,
                                 SQL_C_USHORT,
                                 SQL_C_LONG,
                                 SQL_C_ULONG,
                                 SQL_C_SBIGINT,
                                 SQL_C_UBIGINT,
                                 SQL_C_FLOAT,
                                 SQL_C_DOUBLE,
                                 SQL_C_NUMERIC,
                                 SQL_C_GUID,
                                 SQL_C_TYPE_DATE,
                                 SQL_C_TYPE_TIME,
                                 SQL_C_TYPE_TIMESTAMP,
                                 SQL_C_TIMESTAMP,
                                 kCTime2,
                                 kCTimestampOffset,
                                 SQL_C_INTERVAL_MONTH,
                                 SQL_C_INTERVAL_DAY_TO_SECOND};
  std::vector<Way> ways;
  for (const bool is_bound : {false, true}) {
    for (const SQLSMALLINT c_type : c_types) {
      ways.push_back({c_type, kRoomy, is_bound});
      if (!is_text_or_bytes(c_type)) continue;
      for (const SQLLEN size : short_sizes) ways.push_back({c_type, size, is_bound});
    }
    ways.push_back({SQL_C_CHAR, kRoomy, is_bound, false});
  }
  ways.push_back({SQL_C_NUMERIC, kRoomy, true, true, 20, 4});
  return ways;
}

Reading read_next(Statement& statement, const Way& way) {
  std::string buffer(way.capacity + kSlack, kFiller);
  SQLLEN length = Call::kUntouched;
  SQLLEN* const indicator = way.has_indicator ? &length : nullptr;
  if (way.is_bound) {
    statement.check(SQLBindCol(statement, 1, way.c_type, buffer.data(), way.capacity, indicator));
    if (way.precision != 0) set_precision(statement, way, buffer.data());
  }
  const SQLRETURN fetched = SQLFetch(statement);
  if (way.is_bound || !SQL_SUCCEEDED(fetched)) {
    const Call call = observe(statement, fetched, way, buffer, length);
    SQLFreeStmt(statement, SQL_UNBIND);
    return {call};
  }

  Reading reading;
  while (reading.size() < kMostPieces) {
    buffer.assign(buffer.size(), kFiller);
    length = Call::kUntouched;
    const SQLRETURN code =
        SQLGetData(statement, 1, way.c_type, buffer.data(), way.capacity, indicator);
    reading.push_back(observe(statement, code, way, buffer, length));
    if (code == SQL_NO_DATA ||
        (reading.size() > 1 && reading.back().bytes.empty() && code != SQL_SUCCESS))
      break;
  }
  return reading;
}

std::string describe(const Reading& reading) {
  std::string text;
  for (const Call& call : reading)
    text += fmt::format("[{} {}length {}: {:.80}] ", call.code, call.states, call.length,
                        server::to_hex(call.bytes));
  return text;
}

std::string joined_bytes(const Reading& reading) {
  std::string bytes;
  for (const Call& call : reading) bytes += call.bytes;
  return bytes;
}

}  // namespace tidepool::test
