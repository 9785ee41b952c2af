#include <sys/stat.h>

#include "installer/command_fixture.hpp"

namespace tidepool::test {
namespace {

using Dsn = CommandTest;

const std::string kDriverLine = "Driver=ODBC Driver Tidepool for SQL Server\n";

TEST_F(Dsn, AddListAndRemoveCanEachRunTwice) {
  const std::string before = "; Mine.\n[other]\nDriver = FreeTDS\n";
  folder.write("user.ini", before);
  const std::vector<std::string> add = {"dsn", "add", "sales", "Server=db", "APP=[a,b]=c"};
  EXPECT_TRUE(ends(tidepool(add), 0, "tidepool install"));
  EXPECT_TRUE(ends(tidepool(add), 0, "Already saved"));
  EXPECT_EQ(folder.read("user.ini"),
            before + "\n[sales]\n" + kDriverLine + "Server=db\nAPP=[a,b]=c\n");

  EXPECT_TRUE(ends(tidepool({"dsn", "list"}), 0, "sales (user, "));
  EXPECT_FALSE(contains(tidepool({"dsn", "list"}).out, "other"));
  EXPECT_TRUE(ends(tidepool({"dsn", "list", "--all"}), 0, "other"));

  EXPECT_TRUE(ends(tidepool({"dsn", "remove", "SALES"}), 0, "Removed"));
  EXPECT_TRUE(ends(tidepool({"dsn", "remove", "sales"}), 0, "There is no"));
  EXPECT_EQ(folder.read("user.ini"), before);
}

TEST_F(Dsn, AddReplacesTheWholeDsnInTheChosenFile) {
  ASSERT_TRUE(ends(tidepool({"dsn", "add", "d", "Server=a", "Database=x", "--system"}), 0));
  ASSERT_TRUE(ends(tidepool({"dsn", "add", "--system", "d", "Server=b"}), 0));
  EXPECT_EQ(folder.read("odbc.ini"), "[d]\n" + kDriverLine + "Server=b\n");
  EXPECT_TRUE(ends(tidepool({"dsn", "remove", "d"}), 0, "remains in " + folder.path("odbc.ini")));
}

TEST_F(Dsn, AnotherDriversDsnNeedsForce) {
  folder.write("user.ini", "[d]\nDriver=FreeTDS\n");
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "Server=db"}), 3, "--force"));
  EXPECT_TRUE(ends(tidepool({"dsn", "remove", "d"}), 3, "--force"));
  EXPECT_TRUE(ends(tidepool({"dsn", "remove", "d", "--force"}), 0));
  EXPECT_EQ(folder.read("user.ini"), "");
}

TEST_F(Dsn, APasswordIsNeitherTakenFromArgumentsNorListed) {
  folder.write("user.ini", "");
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "Server=db", "PWD=hunter2"}), 2, "--password"));
  const std::vector<std::string> add = {"dsn", "add", "d", "Server=db", "--password"};
  EXPECT_TRUE(ends(tidepool(add), 2, "TIDEPOOL_PASSWORD"));
  ASSERT_TRUE(ends(tidepool(add, {"TIDEPOOL_PASSWORD=hunter2"}), 0));

  EXPECT_TRUE(contains(folder.read("user.ini"), "PWD=hunter2\n"));
  struct stat status = {};
  stat(folder.path("user.ini").c_str(), &status);
  EXPECT_EQ(status.st_mode & 0777, 0600U);
  EXPECT_TRUE(ends(tidepool({"dsn", "list"}), 0, "PWD=(hidden)"));
}

TEST_F(Dsn, NoNameKeyOrValueCanAddASectionOrAKey) {
  const std::pair<std::string, std::string> cases[] = {
      {"d", "APP=a\n[evil]"},
      {"d", "APP=a\rPort=1"},
      {"d", "[evil]=1"},
      {"d", "#APP=1"},
      {"d", "=1"},
      {"d", "Description=" + std::string(987, 'x') + "[evil]"},
      {"d]\n[evil", "APP=a"},
      {"d\nPort", "APP=a"},
      {"ODBC Data Sources", "APP=a"}};
  for (const auto& [name, setting] : cases) {
    EXPECT_TRUE(ends(tidepool({"dsn", "add", name, setting}), 3)) << name << " " << setting;
  }
  EXPECT_TRUE(ends(
      tidepool({"dsn", "add", "d", "APP=a", "--password"}, {"TIDEPOOL_PASSWORD=a\n[evil]"}), 3));
  EXPECT_FALSE(file_exists(folder.path("user.ini")));
}

TEST_F(Dsn, TheDriverJudgesTheKeywords) {
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "Max Pool Size=ten"}), 3, "whole number"));
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "Max", "Pool", "Size=3"}), 2, "Quote"));
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "APP=a", "app=b"}), 2, "twice"));
  EXPECT_TRUE(ends(tidepool({"dsn", "add", "d", "Databse=x"}), 0, "'DATABASE'"));
}

TEST_F(Dsn, AFileThatUnixOdbcCannotReadIsListedExplainedAndRepaired) {
  const std::string clean = "[d]\n" + kDriverLine + "Database=caf\xC3\xA9\n";
  const std::u16string wide = to_utf16("\xEF\xBB\xBF" + clean);
  std::string old_mac = clean;
  for (char& c : old_mac) c = c == '\n' ? '\r' : c;
  const std::pair<std::string, const char*> cases[] = {
      {"\xEF\xBB\xBF" + clean, "byte-order mark"},
      {std::string(reinterpret_cast<const char*>(wide.data()), wide.size() * 2), "UTF-16"},
      {old_mac, "carriage return"},
      {"  " + clean, "indented"},
      {"Our sources\n" + clean, "line 1 stands before"}};
  for (const auto& [text, cause] : cases) {
    folder.write("user.ini", text);
    EXPECT_TRUE(ends(tidepool({"dsn", "list"}), 0, "Database=caf\xC3\xA9\n"));
    EXPECT_TRUE(ends(tidepool({"check", "d"}), 3, cause));
    EXPECT_TRUE(ends(tidepool({"repair"}), 0, "Repaired"));
    EXPECT_TRUE(folder.read("user.ini").ends_with(clean)) << cause;

    folder.write("user.ini", text);
    EXPECT_TRUE(ends(tidepool({"dsn", "add", "e", "Server=db"}), 0));
    EXPECT_TRUE(contains(folder.read("user.ini"), clean + "\n[e]\n"));
  }
}

}  // namespace
}  // namespace tidepool::test
