// Which SQLSTATE each of the server's errors and the protocol's faults gets. Programs branch on
// these, so they are the ones that Microsoft's driver gives.

#include <algorithm>
#include <array>

#include "driver/diagnostics/diagnostics.hpp"
#include "tds/error.hpp"

namespace tidepool::driver {
namespace {

struct StateOfErrors {
  std::string_view state;
  std::array<std::int32_t, 13> numbers;
};

constexpr std::array<StateOfErrors, 28> kStates{{
    {"01000", {919, 3606, 3607, 3622, 5701, 5703}},
    {"01001", {16934, 16947}},
    {"01003", {8153}},
    {"07008", {120, 121}},
    {"08004", {911, 916, 2740, 4017, 4019, 17809, 18450, 18458}},
    {"21000", {512}},
    {"21S01", {109, 110, 213}},
    {"21S02", {4409, 4501, 4502}},
    {"22001", {8152}},
    {"22003", {168, 220, 232, 234, 236, 237, 238, 244, 246, 248, 535, 1007, 8115}},
    {"22007", {210, 211, 241, 242, 295, 296, 517}},
    {"22012", {8134}},
    {"22018", {206, 235, 245, 256, 409, 518, 529}},
    {"22019", {1010}},
    {"22025", {310}},
    {"23000", {233, 272, 273, 515, 544, 547, 1505, 1508, 2601, 2615, 2627, 3605, 8101}},
    {"24000", {16930, 16931}},
    {"25000", {266, 628, 3902, 3903, 3906, 3908, 6401}},
    {"28000", {4002, 18452, 18456, 18459, 18463, 18464, 18465, 18466, 18467, 18468, 18487, 18488}},
    {"34000", {16916}},
    {"40001", {1205, 1211, 7112}},
    {"42S01", {2714}},
    {"42S02", {208, 267, 1906, 2501, 2706, 3701, 4401, 4701, 4902}},
    {"42S11", {1913}},
    {"42S12", {3718}},
    {"42S21", {2705, 2727, 4506}},
    {"42S22", {207, 1911, 4924}},
    {"44000", {550}},
}};

std::string_view state_of(const tds::Message& message) {
  if (message.number != 0) {
    for (const StateOfErrors& entry : kStates) {
      if (std::ranges::find(entry.numbers, message.number) != entry.numbers.end()) {
        return entry.state;
      }
    }
  }
  if (message.severity <= 10) return "01000";
  return message.severity <= 18 ? "42000" : "HY000";
}

std::string_view state_of(tds::Fault fault, bool connecting) {
  switch (fault) {
    case tds::Fault::BadOption: return connecting ? "08001" : "HY090";
    case tds::Fault::NameNotFound:
    case tds::Fault::Unreachable:
    case tds::Fault::Encryption: return "08001";
    case tds::Fault::Authentication: return "HY000";
    case tds::Fault::LoginRefused: return "08004";
    case tds::Fault::LoginTimeout:
    case tds::Fault::Timeout: return "HYT00";
    case tds::Fault::Interrupted: return "HY008";
    case tds::Fault::ResetRefused:
    case tds::Fault::LinkLost: return "08S01";
    case tds::Fault::Protocol: break;
  }
  return connecting ? "08001" : "08S01";
}

}  // namespace

DiagnosticRecord to_record(const tds::Message& message) {
  DiagnosticRecord record{
      .state = std::string(state_of(message)), .native = message.number, .server = message};
  record.text.swap(record.server->text);
  return record;
}

std::vector<DiagnosticRecord> to_records(const tds::Error& error, bool connecting) {
  std::vector<DiagnosticRecord> records;
  const auto add = [&](std::string_view state) {
    // Frameworks recognize a lost connection by these words.
    const std::string lead = state == "08S01" ? "Communication link failure. " : "";
    records.push_back(
        {.state = std::string(state), .text = lead + error.what(), .native = error.native()});
  };

  const tds::Fault fault = error.fault();
  // Microsoft's driver reports a server that it cannot reach as a timeout first, and retry logic
  // looks for that.
  if (fault == tds::Fault::NameNotFound || fault == tds::Fault::Unreachable) add("HYT00");
  if (fault != tds::Fault::LoginRefused || error.messages().empty()) {
    add(state_of(fault, connecting));
  }
  for (const tds::Message& message : error.messages()) records.push_back(to_record(message));
  return records;
}

}  // namespace tidepool::driver
