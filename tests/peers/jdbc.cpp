#include "peers/jdbc.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "support/paths.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

std::string jar() {
  return build_path("peers/mssql-jdbc.jar");
}

}  // namespace

bool have_jdbc() {
  return file_exists(jar());
}

std::string run_jdbc(const std::string& scenario, const server::TestServer& server,
                     const std::string& properties) {
  const std::string url = fmt::format(
      "jdbc:sqlserver://"
      "127.0.0.1:{};databaseName={};user={};password={};trustServerCertificate=true;"
      "workstationID=tests;{}",
      server.port(), server::kDatabase, server::kUser, server::kPassword, properties);
  // With a hosts file of its own, Java sends no DNS query.
  const ProcessResult result =
      run_process({"java", "-XX:TieredStopAtLevel=1", "-Djdk.net.hosts.file=/etc/hosts", "-cp",
                   jar(), source_path("tests/peers/JdbcPeer.java"), scenario, url});
  if (result.exit_code != 0) throw std::runtime_error(result.err);
  return result.out;
}

}  // namespace tidepool::test
