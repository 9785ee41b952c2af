#include <gtest/gtest.h>

#include "settings/resolving.hpp"
#include "support/drivers.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace tidepool::test {
namespace {

class DataSource : public testing::Test {
 protected:
  ~DataSource() override {
    save("");
    save("", "odbc.ini");
  }

  static void save(const std::string& text, const std::string& file = "user.ini") {
    write_file(odbc_config_folder() + "/" + file, text);
  }
};

TEST_F(DataSource, FilesAsPeopleSaveThemMeanTheSame) {
  save("[sales]\nServer=db\nDatabase=d\nMax Pool Size=7\nPool Key=Normalized\n");
  const std::string clean = identity_of("DSN=sales");
  for (const char* text : {
           "[sales]\r\nServer=db\r\nDatabase=d\r\nMax Pool Size=7\r\nPool Key=Normalized\r\n",
           "[SALES]\nSERVER=db\ndatabase=d\nmaxpoolsize=7\npool key=NORMALIZED",
           "[ sales ] \n  Server  = db \n\tDatabase\t=\td\nMax Pool Size = 7\nPool "
           "Key=Normalized\n",
           "[sales]\nServer=db # live\nDatabase=d\nMax Pool Size=7\t; was 5\nPort= # usual\n"
           "Pool Key=Normalized\n",
           "# ours\n\n[sales] ; x\n;Server=old\nServer=db\n# Port=1\nDatabase=d\nMax Pool Size=7\n"
           "Pool Key=Normalized\nEncrypt=\nDescription=caf\xE9\nTrace=no\n[next]\nPort=2\n",
       }) {
    save(text);
    EXPECT_EQ(identity_of("DSN=sales"), clean) << text;
    EXPECT_EQ(warnings_of("DSN=sales"), "") << text;
  }
}

TEST_F(DataSource, AValueIsTakenAsItStands) {
  save("[d]\nServer=db\nPWD={a ;b #c=d}\n");
  EXPECT_EQ(resolve("DSN=d").connect.password.reveal(), "{a ;b #c=d}");
}

TEST_F(DataSource, TheStringWinsUnlessTheDsnClaimsPrecedence) {
  save("[d]\nAddress=a,1\nDatabase=d\nPort=1\n[firm]\nDatabase=d\nRegPrecedence=yes\n");
  EXPECT_EQ(resolve("DSN=d;Database=s").connect.database, "s");
  EXPECT_EQ(resolve("DSN=d;Port=2").connect.server, (tds::ServerAddress{"a", "", 2}));
  EXPECT_EQ(resolve("DSN=d;Server=b,3").connect.server, (tds::ServerAddress{"b", "", 3}));
  EXPECT_EQ(resolve("DSN=firm;Database=s").connect.database, "d");
  EXPECT_EQ(resolve("Driver=x;DSN=d;Server=b").connect.database, "");
}

TEST_F(DataSource, TheUsersHidesTheSystemsAndDefaultStandsInForAMissingOne) {
  save("[both]\nServer=system\nDatabase=d\n[only]\nServer=system\n", "odbc.ini");
  save("[both]\nServer=user\n");
  EXPECT_EQ(resolve("DSN=only").server, "system");
  EXPECT_EQ(resolve("DSN=both").server, "user");
  EXPECT_EQ(resolve("DSN=both").connect.database, "");
  EXPECT_TRUE(contains(refusal_of("DSN=missing"), "IM002"));
  save("[DEFAULT]\nServer=fallback\n");
  EXPECT_EQ(resolve("DSN=missing").server, "fallback");
}

TEST_F(DataSource, AChangeIsSeenAtOnceAndMakesAnotherPool) {
  save("[d]\nServer=db\nPWD=one\n");
  const std::uint64_t version = driver::data_sources_version();
  const std::string before = identity_of("DSN=d");
  save("[d]\nServer=db\nPWD=two\n");
  EXPECT_NE(driver::data_sources_version(), version);
  EXPECT_EQ(resolve("DSN=d").connect.password.reveal(), "two");
  EXPECT_NE(identity_of("DSN=d"), before);
  EXPECT_EQ(resolve("DSN=d").completed_string.reveal(), "DSN=d;SERVER=db;");
}

TEST_F(DataSource, MistakesNameTheDsn) {
  save("[bad]\nMax Pool Size=ten\n[slip]\nMax Pool Sise=3\n[long]\nServerCertificate=" +
       std::string(1500, 'x') + "\n");
  EXPECT_TRUE(contains(refusal_of("DSN=bad"), "'Max Pool Size' in the DSN 'bad'"));
  EXPECT_TRUE(contains(warnings_of("DSN=slip"), "nearest known keyword is 'Max Pool Size'"));
  EXPECT_TRUE(contains(refusal_of("DSN=long"), "unixODBC cuts long lines"));
}

}  // namespace
}  // namespace tidepool::test
