// What the library shows to the process that loads it.

#include <sstream>

#include "support/odbc.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

std::vector<std::string> symbols(const std::string& which) {
  const ProcessResult nm = run_process(
      {"nm", "--dynamic", which, "--format=just-symbols", build_path("libtidepool.so")});
  std::vector<std::string> names;
  std::istringstream lines(nm.out);
  for (std::string name; std::getline(lines, name);) names.push_back(name);
  return names;
}

TEST(Exports, AreOnlyOdbcFunctionsTheirAliasesAndOurOwn) {
  const std::vector<std::string> exported = symbols("--defined-only");
  ASSERT_GT(exported.size(), 100U);
  for (const std::string& name : exported) {
    EXPECT_TRUE(name.starts_with("SQL") || name.starts_with("tidepool_") ||
                name.starts_with("libtidepool_LTX_"))
        << name;
  }
}

TEST(Exports, TheDriverCallsNoFunctionOfTheManagerButThoseForIniFiles) {
  const std::vector<std::string> imported = symbols("--undefined-only");
  ASSERT_FALSE(imported.empty());
  for (const std::string& name : imported) {
    if (name.starts_with("SQL")) {
      EXPECT_TRUE(contains(name, "PrivateProfile") || contains(name, "ConfigMode")) << name;
    }
  }
}

TEST(Exports, TheLibraryStaysLoadedAfterDlclose) {
  EXPECT_TRUE(
      contains(run_process({"readelf", "-d", build_path("libtidepool.so")}).out, "NODELETE"));
}

}  // namespace
}  // namespace tidepool::test
