// No block that the driver frees still holds a password or a token.

#include <array>
#include <clocale>

#include "heap/heap.hpp"
#include "support/files.hpp"
#include "support/odbc.hpp"
#include "support/process.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

constexpr SQLINTEGER kOldPassword = 1226;
constexpr SQLINTEGER kAccessToken = 1256;
/// What each secret starts with.
constexpr std::string_view kStem = "too-long-for-a-short-string";

/// The parameter is what follows the stem, in UTF-8.
class Wiping : public ScriptedServerTest, public testing::WithParamInterface<const char*> {
 protected:
  Wiping() { server.add_login("ann", secret); }

  /// Without a pool all is done on this thread, and all is freed by the end.
  std::string keywords(const std::string& credentials) const {
    return "Pooling=no;TrustServerCertificate=yes;Server=" + server.address() + ";" + credentials;
  }

  static void expect_no_copies(const std::function<SQLRETURN(SQLHDBC)>& connect,
                               bool succeeds = true) {
    for (const std::string& form : {std::string(kStem), server::to_utf16(kStem)}) {
      const auto cycle = [&] {
        const Connection connection;
        EXPECT_EQ(SQL_SUCCEEDED(connect(connection)), succeeds) << connection.messages();
      };
      EXPECT_EQ(copies_left_by(form, cycle), 0) << form.size() << " bytes";
    }
  }

  static SQLRETURN connect_narrow(SQLHDBC connection, const std::string& text) {
    std::array<SQLCHAR, 2000> completed{};
    return SQLDriverConnect(connection, nullptr, sql_text(text), SQL_NTS, completed.data(),
                            completed.size(), nullptr, SQL_DRIVER_NOPROMPT);
  }

  const std::string secret = std::string(kStem) + GetParam();
  const std::string as_ann =
      keywords("UID=ann;PWD={" + secret + "};Description=" + std::string(1100, 'd'));
};

INSTANTIATE_TEST_SUITE_P(Of, Wiping, testing::Values("-ascii", "-\xC3\xA9"));

TEST_P(Wiping, ANarrowConnectionString) {
  expect_no_copies([&](SQLHDBC connection) { return connect_narrow(connection, as_ann); });
}

TEST_P(Wiping, AWideConnectionString) {
  const std::u16string wide = to_utf16(as_ann);
  expect_no_copies([&](SQLHDBC connection) {
    std::array<SQLWCHAR, 2000> completed{};
    return SQLDriverConnectW(connection, nullptr, sql_text(wide), SQL_NTS, completed.data(),
                             completed.size(), nullptr, SQL_DRIVER_NOPROMPT);
  });
}

TEST_P(Wiping, AStringThatIsRefused) {
  for (const char* ending : {";APP=\xFF", ";Encrypt=perhaps", ";Database=absent"}) {
    const std::string text = as_ann + ending;
    expect_no_copies([&](SQLHDBC connection) { return connect_narrow(connection, text); }, false);
  }
}

TEST_P(Wiping, AStringInAnotherCodeSet) {
  const TemporaryFolder folder;
  run_process({"localedef", "--force", "-f", "ISO-8859-1", "-i", "C", folder.path("xx_XX")});
  const ScopedVariable path("LOCPATH", folder.path());
  if (std::setlocale(LC_CTYPE, "xx_XX") == nullptr) {
    GTEST_SKIP() << "localedef could not make a locale";
  }
  std::string latin;
  latin.reserve(as_ann.size());
  for (const char16_t unit : to_utf16(as_ann)) latin += static_cast<char>(unit);
  expect_no_copies([&](SQLHDBC connection) { return connect_narrow(connection, latin); });
  std::setlocale(LC_CTYPE, "C");
}

TEST_P(Wiping, ADialogueOfBrowsing) {
  const std::string first = "PWD=" + secret;
  const std::string second = keywords("UID=ann");
  expect_no_copies([&](SQLHDBC connection) {
    std::array<SQLCHAR, 2000> reply{};
    SQLBrowseConnect(connection, sql_text(first), SQL_NTS, reply.data(), reply.size(), nullptr);
    return SQLBrowseConnect(connection, sql_text(second), SQL_NTS, reply.data(), reply.size(),
                            nullptr);
  });
}

TEST_P(Wiping, AChangeOfPassword) {
  const std::u16string old_password = to_utf16(secret);
  expect_no_copies([&](SQLHDBC connection) {
    SQLSetConnectAttrW(connection, kOldPassword, sql_text(old_password), SQL_NTS);
    return connect_narrow(connection, as_ann);
  });
}

TEST_P(Wiping, AnAccessToken) {
  server.add_access_token(secret, "ann");
  const std::string wide = server::to_utf16(secret);
  std::vector<std::uint32_t> value(2 + wide.size() / 4, static_cast<std::uint32_t>(wide.size()));
  wide.copy(reinterpret_cast<char*>(&value[1]), wide.size());
  const std::string text = keywords("");
  expect_no_copies([&](SQLHDBC connection) {
    SQLSetConnectAttr(connection, kAccessToken, value.data(), SQL_IS_POINTER);
    return connect_narrow(connection, text);
  });
}

}  // namespace
}  // namespace tidepool::test
