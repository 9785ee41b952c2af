#include "server/program/json_lines.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

namespace tidepool::test::server {
namespace {

using nlohmann::json;

json parameter_json(const Parameter& parameter) {
  return {{"name", parameter.name},
          {"flags", parameter.flags},
          {"type", parameter.type.sql()},
          {"type_id", parameter.type.id},
          {"length", parameter.type.length},
          {"text", parameter.text()},
          {"hex", parameter.null ? json() : json(to_hex(parameter.value))}};
}

json call_json(const Call& call) {
  json parameters = json::array();
  for (const Parameter& parameter : call.parameters) parameters += parameter_json(parameter);
  return {{"procedure", call.procedure},
          {"id", call.id},
          {"options", call.options},
          {"parameters", parameters}};
}

json login_json(const Login& login) {
  json features = json::object();
  for (const auto& [id, data] : login.features) {
    features[std::to_string(id)] = id == 2 ? "(token)" : to_hex(data);
  }
  return {{"user", login.user},
          {"database", login.database},
          {"application", login.application},
          {"host", login.host},
          {"server", login.server},
          {"library", login.library},
          {"language", login.language},
          {"packet_size", login.packet_size},
          {"tds_version", login.tds_version},
          {"tls", login.tls_version},
          {"flags", {login.flags1, login.flags2, login.type_flags, login.flags3}},
          {"features", features}};
}

}  // namespace

void load_replies(TestServer& server, const std::string& path) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.empty()) continue;
    const json entry = json::parse(line);
    server.answer(entry.at("sql"), Reply::recorded(from_hex(entry.at("reply").get<std::string>())));
  }
}

std::string to_json(const Request& request) {
  constexpr const char* kSteps[] = {"prelogin", "handshake",   "login",    "batch",
                                    "rpc",      "transaction", "attention"};
  json line = {{"step", kSteps[static_cast<int>(request.step)]},
               {"spid", request.spid},
               {"text", request.describe()}};
  if (request.step == Step::Login) {
    line["login"] = login_json(*request.login);
  } else {
    line["payload"] = to_hex(request.payload);
  }
  if (request.step > Step::Login) {
    line["sql"] = request.sql;
    line["reset"] = static_cast<int>(request.reset);
    line["descriptor"] = request.transaction_descriptor;
    line["mars_session"] = request.mars_session;
  }
  for (const Call& call : request.calls) line["calls"] += call_json(call);
  return line.dump(-1, ' ', false, json::error_handler_t::replace);
}

}  // namespace tidepool::test::server
