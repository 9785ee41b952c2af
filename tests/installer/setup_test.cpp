#include <dlfcn.h>
#include <gtest/gtest.h>
#include <odbcinst.h>

#include "support/drivers.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"
#include "support/text.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kName = "Tidepool for the setup tests";

class SetupLibrary : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(run_process({build_path("tidepool"), "install", "--as", kName}).exit_code, 0);
  }

  static bool configure(WORD request, const char* attributes) {
    return SQLConfigDataSource(nullptr, request, kName, attributes) != 0;
  }

  static std::string file(const char* name) { return read_file(odbc_config_folder() + "/" + name); }

  static std::string last_error() {
    char message[512] = {};
    DWORD code = 0;
    SQLInstallerError(1, &code, message, sizeof message, nullptr);
    return message;
  }
};

TEST_F(SetupLibrary, AddsChangesAndRemovesADsn) {
  ASSERT_TRUE(configure(ODBC_ADD_DSN, "DSN=d\0Server=a\0Database=x\0")) << last_error();
  ASSERT_TRUE(configure(ODBC_CONFIG_DSN, "DSN=d\0server=b\0")) << last_error();
  EXPECT_EQ(file("user.ini"), std::string("[d]\nDriver=") + kName + "\nServer=b\nDatabase=x\n");
  ASSERT_TRUE(configure(ODBC_REMOVE_DSN, "DSN=d\0"));
  EXPECT_EQ(file("user.ini"), "");

  ASSERT_TRUE(configure(ODBC_ADD_SYS_DSN, "DSN=s\0Server=a\0"));
  EXPECT_TRUE(contains(file("odbc.ini"), "[s]"));
  EXPECT_TRUE(configure(ODBC_REMOVE_SYS_DSN, "DSN=s\0"));
}

TEST_F(SetupLibrary, ExplainsARefusal) {
  EXPECT_FALSE(configure(ODBC_ADD_DSN, "Server=a\0"));
  EXPECT_TRUE(contains(last_error(), "DSN=NAME"));
  EXPECT_FALSE(configure(ODBC_CONFIG_DSN, "DSN=missing\0"));
  EXPECT_TRUE(contains(last_error(), "no DSN"));
  EXPECT_FALSE(configure(ODBC_ADD_DSN, "DSN=d\0APP=a\n[evil]\0"));
  EXPECT_TRUE(contains(last_error(), "line break"));
}

TEST_F(SetupLibrary, ConfigDriverSetsWhatThePoolNeeds) {
  // Called directly: on 64 bits, unixODBC's SQLConfigDriver refuses every entry with a setup
  // library.
  void* library = dlopen(build_path("libtidepool_setup.so").c_str(), RTLD_NOW);
  ASSERT_NE(library, nullptr);
  auto* const config_driver =
      reinterpret_cast<decltype(ConfigDriver)*>(dlsym(library, "ConfigDriver"));
  const auto request = [&](WORD kind, const char* arguments) {
    return config_driver(nullptr, kind, kName, arguments, nullptr, 0, nullptr) != 0;
  };
  constexpr char kArguments[] = "Threading=3\0";
  EXPECT_TRUE(request(ODBC_CONFIG_DRIVER, kArguments));
  EXPECT_TRUE(contains(file("odbcinst.ini"), "Threading=3"));
  EXPECT_TRUE(request(ODBC_INSTALL_DRIVER, nullptr));
  EXPECT_FALSE(contains(file("odbcinst.ini"), "Threading=3"));
  EXPECT_FALSE(request(999, nullptr));
}

}  // namespace
}  // namespace tidepool::test
