#include "installer/command_fixture.hpp"

namespace tidepool::test {
namespace {

using Install = CommandTest;

const std::string kMicrosoft = "ODBC Driver 18 for SQL Server";

TEST_F(Install, RegistersTheLibraryBesideTheCommandAndCanRunTwice) {
  EXPECT_TRUE(ends(tidepool({"install"}), 0, "Registered"));
  const std::string first = folder.read("odbcinst.ini");
  for (const char* line : {"[ODBC Driver Tidepool for SQL Server]\n", "/libtidepool.so\n",
                           "\nThreading=0\n", "\nCPTimeout=-1\n"}) {
    EXPECT_TRUE(contains(first, line));
  }
  EXPECT_TRUE(ends(tidepool({"install"}), 0, "Already registered"));
  EXPECT_EQ(folder.read("odbcinst.ini"), first);
}

TEST_F(Install, AndUninstallLeaveEveryOtherByteAlone) {
  const std::string before =
      "# Ours.\r\n[Other]\r\n; why\r\nDriver = /x.so\r\nLong=" + std::string(1200, 'x') +
      "\r\n\r\n# The end.\r\n";
  folder.write("odbcinst.ini", before);
  ASSERT_TRUE(ends(tidepool({"install", "--as", "Alias"}), 0));
  EXPECT_TRUE(folder.read("odbcinst.ini").starts_with(before));
  EXPECT_TRUE(ends(tidepool({"uninstall"}), 0, "Removed \"Alias\""));
  EXPECT_EQ(folder.read("odbcinst.ini"), before);
  EXPECT_TRUE(ends(tidepool({"uninstall"}), 0, "not registered"));
}

TEST_F(Install, ReplacesAnotherDriverOnlyByForceAndUninstallRestoresIt) {
  const std::string before =
      "[" + kMicrosoft + "]\n# Theirs.\nDriver=/opt/ms.so\nUsageCount=1\n\n[Last]\nDriver=/l.so\n";
  folder.write("odbcinst.ini", before);
  EXPECT_TRUE(ends(tidepool({"install", "--as", kMicrosoft}), 3, "--force"));
  EXPECT_TRUE(ends(tidepool({"uninstall", "--as", kMicrosoft}), 3, "another driver"));
  EXPECT_EQ(folder.read("odbcinst.ini"), before);

  EXPECT_TRUE(ends(tidepool({"install", "--as", kMicrosoft, "--force"}), 0, "Replaced"));
  EXPECT_TRUE(ends(tidepool({"install", "--as", kMicrosoft, "--force"}), 0, "Already"));
  EXPECT_FALSE(contains(folder.read("odbcinst.ini"), "\nDriver=/opt/ms.so"));
  EXPECT_TRUE(ends(tidepool({"uninstall"}), 0, "Restored"));
  EXPECT_EQ(folder.read("odbcinst.ini"), before);
}

TEST_F(Install, MendsItsOwnEntryAndKeepsWhatTheUserAdded) {
  folder.write("odbcinst.ini",
               "[ODBC Driver Tidepool for SQL Server]\nDriver=/old/libtidepool.so\nThreading=3\n"
               "Mine=1\n");
  EXPECT_TRUE(ends(tidepool({"uninstall", "--this-copy"}), 0));
  EXPECT_TRUE(ends(tidepool({"install"}), 0, "Updated"));
  EXPECT_TRUE(contains(folder.read("odbcinst.ini"), "Threading=0\nMine=1\n"));
}

TEST_F(Install, LeavesAnEntryOfALaterLayoutAlone) {
  folder.write("odbcinst.ini", "[T]\nDriver=/libtidepool.so\nTidepoolEntry=2\n");
  EXPECT_TRUE(ends(tidepool({"uninstall"}), 3, "newer Tidepool"));
}

TEST_F(Install, RefusesNamesThatWouldChangeTheFilesMeaning) {
  for (const char* name : {"a]\nDriver=/x.so\n[b", "a]b", "ODBC", " a", "a;b"}) {
    EXPECT_TRUE(ends(tidepool({"install", "--as", name}), 3)) << name;
  }
  EXPECT_FALSE(file_exists(folder.path("odbcinst.ini")));
}

TEST_F(Install, NamesAFileThatItCannotWrite) {
  const std::string not_a_folder = folder.write("file", "");
  EXPECT_TRUE(ends(tidepool({"install"}, {"ODBCSYSINI=" + not_a_folder}), 3,
                   "Cannot write " + not_a_folder + "/odbcinst.ini"));
}

using Usage = CommandTest;

TEST_F(Usage, EverySubcommandHasHelpWithAnExampleAndAPlaceInTheManPage) {
  const std::string page = read_file(source_path("installer/packaging/tidepool.1.in"));
  const std::string help = tidepool({"--help"}).out;
  std::size_t line = help.find("Subcommands:\n");
  int count = 0;
  while (help.compare(line = help.find('\n', line) + 1, 2, "  ") == 0) {
    const std::string name = help.substr(line + 2, help.find(' ', line + 2) - line - 2);
    EXPECT_TRUE(ends(tidepool({name, "--help"}), 0, "Examples:"));
    EXPECT_TRUE(contains(page, "\n.SS " + name));
    ++count;
  }
  EXPECT_GE(count, 5);
}

TEST_F(Usage, WrongUsageExitsWithTwoAndRepeatsNoPassword) {
  EXPECT_TRUE(ends(tidepool({"--version"}), 0, "tidepool " TIDEPOOL_VERSION));
  EXPECT_TRUE(ends(tidepool({}), 2, "Subcommands:"));
  EXPECT_TRUE(ends(tidepool({"dsn", "add"}), 2, "NAME"));
  const ProcessResult extra = tidepool({"install", "PWD=hunter2"});
  EXPECT_TRUE(ends(extra, 2, "--help"));
  EXPECT_FALSE(contains(extra.err, "hunter2"));
}

}  // namespace
}  // namespace tidepool::test
