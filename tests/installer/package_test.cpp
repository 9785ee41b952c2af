#include <cstdio>

#include "installer/command_fixture.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kProgram = R"(#include <stdio.h>
#include <tidepool.h>
int main(void) { return puts(tidepool_version()) < 0; }
)";

/// Installs under a prefix, and then moves the tree, as unpacking a tarball does.
class Installed : public CommandTest {
 protected:
  void SetUp() override {
    ASSERT_TRUE(
        ends(run({"cmake", "--install", build_path(), "--prefix", folder.path("first")}), 0));
    ASSERT_EQ(std::rename(folder.path("first").c_str(), prefix.c_str()), 0);
  }

  const std::string prefix = folder.path("moved");
  const std::string libraries = prefix + "/" TIDEPOOL_LIBDIR;
};

TEST_F(Installed, TheCommandRegistersTheInstalledDriverAndIsqlRuns) {
  const server::TestServer server;
  ASSERT_TRUE(ends(run({prefix + "/bin/tidepool", "install"}), 0, libraries + "/libtidepool.so"));
  ASSERT_TRUE(ends(run({prefix + "/bin/tidepool", "dsn", "add", "d", "Server=" + server.address(),
                        "UID=sa", "TrustServerCertificate=yes", "--password"},
                       {std::string("TIDEPOOL_PASSWORD=") + server::kPassword}),
                   0));
  EXPECT_TRUE(ends(run({"sh", "-c", "echo 'select 6 * 7' | isql -v -b d"}), 0, "42"));
  EXPECT_TRUE(file_exists(prefix + "/share/man/man1/tidepool.1.gz"));
}

TEST_F(Installed, ACProgramBuildsWithPkgConfigAndWithCMake) {
  if (TIDEPOOL_SANITIZED) GTEST_SKIP() << "A sanitized library needs a sanitized program.";
  const std::string source = folder.write("app.c", kProgram);
  const std::string program = folder.path("app");
  EXPECT_TRUE(ends(
      run({"sh", "-c",
           R"(cc -std=c99 -pedantic "$0" -o "$1" $(pkg-config --cflags --libs tidepool) && "$1")",
           source, program},
          {"PKG_CONFIG_PATH=" + libraries + "/pkgconfig", "LD_LIBRARY_PATH=" + libraries}),
      0, TIDEPOOL_VERSION));

  folder.write("CMakeLists.txt",
               "cmake_minimum_required(VERSION 3.25)\nproject(App C)\n"
               "find_package(Tidepool 0.1 REQUIRED)\nadd_executable(app app.c)\n"
               "target_link_libraries(app Tidepool::Tidepool)\n");
  const std::string build = folder.path("build");
  ASSERT_TRUE(ends(
      run({"cmake", "-GNinja", "-S", folder.path(), "-B", build, "-DCMAKE_PREFIX_PATH=" + prefix}),
      0));
  ASSERT_TRUE(ends(run({"cmake", "--build", build}), 0));
  EXPECT_TRUE(ends(run({build + "/app"}), 0, TIDEPOOL_VERSION));
}

}  // namespace
}  // namespace tidepool::test
