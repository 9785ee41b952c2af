#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/script/reply.hpp"
#include "server/script/request.hpp"

namespace tidepool::test::server {

/// The login and the database that every server starts with, beside master and tempdb.
inline constexpr const char* kUser = "sa";
inline constexpr const char* kPassword = "Loopback-0nly";
inline constexpr const char* kDatabase = "tidepool";

enum class Tls {
  Offered,      ///< The client chooses: the whole connection, the login alone, or TDS 8.
  Required,     ///< As SQL Server's "Force Encryption".
  Unsupported,  ///< No certificate.
  StrictOnly,   ///< As "Force Strict Encryption": TDS 8 or nothing.
};

enum class Certificate { Valid, WrongName, Expired, SelfSigned };

struct Options {
  std::string address = "127.0.0.1";  ///< Any loopback address, "::1" included.
  std::uint16_t port = 0;             ///< 0 takes a free one.

  Tls tls = Tls::Offered;
  Certificate certificate = Certificate::Valid;
  std::vector<std::string> certificate_names = {"localhost", "127.0.0.1", "::1"};
  int newest_tls = 13;  ///< 11, 12 or 13. TLS inside prelogin packets stops at 1.2.

  bool journal = true;  ///< Whether requests() and logins() are kept.
  /// A longer parameter value is only counted and hashed: see Parameter::sha256.
  std::uint64_t longest_kept_value = 64 << 20;

  Bytes collation = kLatin1Collation;
  bool mars = true;
  bool session_recovery = true;
  bool reset_can_keep_transaction = true;  ///< false refuses status bit 0x10, as Babelfish does.
  std::string failover_partner{};          ///< Announced at login when not empty.
  std::string keytab{};                    ///< Turns Kerberos logins on: see support/kdc.hpp.
  bool extended_protection = false;        ///< Refuses a Kerberos login with no channel binding.
};

struct Counters {
  int connections = 0;  ///< Sockets accepted.
  int open_connections = 0;
  int logins = 0;
  int failed_logins = 0;
  int logouts = 0;
  int open_sessions = 0;
  int most_open_sessions = 0;
  int round_trips = 0;  ///< Batches, RPC messages and transaction requests received.
  int resets = 0;
  int attentions = 0;
};

/// Sees every step of every connection, on that connection's thread and under no lock.
/// No reply leaves the step to the server.
using Hook = std::function<std::optional<Reply>(const Request&)>;

/// Sees the text of each batch and of each statement run by sp_executesql, sp_prepexec or
/// sp_execute, and the name of each other procedure called. The reply is written as for a batch;
/// the server adds what an RPC needs (DONEINPROC, return status, handle, DONEPROC).
using StatementHook = std::function<std::optional<Reply>(const std::string& sql,
                                                         const std::vector<Parameter>& arguments)>;

/// A TDS server on loopback, listening from construction to destruction. Thread-safe.
class TestServer {
 public:
  explicit TestServer(Options options = {});
  ~TestServer();
  TestServer(const TestServer&) = delete;
  TestServer& operator=(const TestServer&) = delete;

  std::uint16_t port() const;
  /// A value for the Server keyword, such as "127.0.0.1,40123".
  std::string address() const;
  /// PEM files, removed with the server. SSL_CERT_FILE=ca_file() makes a client trust the server.
  std::string ca_file() const;
  std::string certificate_file() const;

  /// Adds a login or sets its password. An expired one (18488) must be changed at login.
  void add_login(const std::string& user, const std::string& password, bool expired = false);
  void add_access_token(const std::string& token, const std::string& user);
  void add_database(const std::string& name);

  /// Each replaces the hook set before; an empty function removes it.
  void on_request(Hook hook);
  void on_statement(StatementHook hook);
  /// Answers exactly this statement from now on, as a StatementHook would.
  void answer(const std::string& sql, Reply reply);
  /// Queues a reply for the next step of this kind whose Request::sql contains `text`.
  void once(Step step, Reply reply, const std::string& text = {});

  Counters counters() const;
  /// False if the condition does not hold in time.
  [[nodiscard]] bool wait_until(const std::function<bool(const Counters&)>& condition,
                                std::chrono::milliseconds timeout = kPatience) const;
  /// As in `wait_for(&Counters::open_sessions, 0)`.
  [[nodiscard]] bool wait_for(int Counters::* counter, int value) const;
  [[nodiscard]] bool wait_for_request(const std::function<bool(const Request&)>& matches) const;

  /// Everything received after a login, in order of arrival.
  std::vector<Request> requests() const;
  /// Every LOGIN7 received, refused ones included.
  std::vector<Login> logins() const;
  void clear_journal();
  /// Breaches of the protocol by clients. Each one closed its connection.
  std::vector<std::string> violations() const;

  /// The SPIDs of the open sessions.
  std::vector<int> sessions() const;
  /// XA branches that are prepared and wait for a decision.
  int prepared_branches() const;
  /// Runs SQL as kUser in kDatabase, unseen by hooks and counters, and returns the rows as text
  /// ("NULL" for a null). Throws SqlError.
  std::vector<std::vector<std::string>> query(const std::string& sql);

  /// These close sockets at once; the sessions end a moment later.
  void kill(int spid);
  void kill_all();
  /// Ends every session and refuses connections. Committed data and prepared branches stay.
  /// Not for use in a hook, where Reply::crash() does the same.
  void stop();
  /// Listens again on the same port.
  void start();
  void restart();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace tidepool::test::server
