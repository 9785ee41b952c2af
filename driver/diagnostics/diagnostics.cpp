#include "driver/diagnostics/diagnostics.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "tds/error.hpp"

namespace tidepool::driver {
namespace {

/// A batch can print without end, and one call would keep it all. Errors have a bound of their own,
/// so that no flood of messages hides one.
constexpr std::size_t kMostRecordsOfAKind = 16'000;
constexpr std::size_t kMostTextOfAKind = std::size_t{32} << 20;

/// Records of no row rank with the first, so that a warning never hides an error from the many
/// programs that read only record 1.
std::pair<SQLLEN, bool> rank(const DiagnosticRecord& record) {
  return {std::max<SQLLEN>(record.row, 1), record.is_warning()};
}

}  // namespace

OdbcError::OdbcError(std::vector<DiagnosticRecord> records) : records_(std::move(records)) {}

OdbcError::OdbcError(std::string_view state, std::string text)
    : records_{{.state = std::string(state), .text = std::move(text)}} {}

void fail(std::string_view state, std::string text) {
  throw OdbcError(state, std::move(text));
}

bool Diagnostics::Tally::is_over_limit() const {
  return records > kMostRecordsOfAKind || text > kMostTextOfAKind;
}

void Diagnostics::add(DiagnosticRecord record) {
  Tally& kind = record.is_warning() ? warnings_ : errors_;
  if (kind.is_over_limit()) return;
  const Tally with_record{.records = kind.records + 1, .text = kind.text + record.text.size()};
  if (with_record.is_over_limit()) {
    record.text = "This call gave more than " + std::to_string(kind.records) +
                  (record.is_warning() ? " messages" : " errors") + "; the rest are not listed";
    record.server.reset();
  }
  const auto place = std::ranges::upper_bound(records_, rank(record), {}, rank);
  records_.insert(place, std::move(record));
  kind = with_record;
}

void Diagnostics::add(std::string_view state, std::string text, SQLLEN row, SQLINTEGER column) {
  add({.state = std::string(state), .text = std::move(text), .row = row, .column = column});
}

void Diagnostics::add_current_exception() noexcept {
  try {
    try {
      throw;
    } catch (const OdbcError& error) {
      for (const DiagnosticRecord& record : error.records()) add(record);
    } catch (const tds::Error& error) {
      for (DiagnosticRecord& record : to_records(error, false)) add(std::move(record));
    } catch (const std::bad_alloc&) {
      add("HY001", "Out of memory");
    } catch (const std::exception& error) {
      add("HY000", error.what());
    }
  } catch (...) {
    // With no memory for a record, the return code alone reports the failure.
  }
}

void Diagnostics::discard() {
  records_.clear();
  errors_ = warnings_ = {};
  taken = 0;
}

}  // namespace tidepool::driver
