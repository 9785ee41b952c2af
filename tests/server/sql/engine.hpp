#pragma once

#include "server/test_server.hpp"

namespace tidepool::test::server {

class Monitor;
class Responder;
struct Instance;
struct Session;

/// The part of the server that knows T-SQL: logins, databases, sessions and their transactions.
/// One lock covers it all, and is let go while a reply is sent or waits.
class Engine {
 public:
  struct Welcome {
    std::shared_ptr<Session> session;
    Reply settings;  ///< The database, collation and language.
    Bytes recovery_state;
  };

  Engine(const Options& options, Monitor& monitor);
  ~Engine();

  void add_login(const std::string& user, const std::string& password, bool expired);
  void add_access_token(const std::string& token, const std::string& user);
  void add_database(const std::string& name);

  /// Checks a password or a token, and returns the user. These two throw SqlError.
  std::string authenticate(const Login& login);
  Welcome log_in(int spid, const Login& login, const std::string& user, std::function<void()> kill);
  void log_out(Session& session);

  /// Returns the acknowledgement, or a refusal that closes the connection.
  Reply reset(Session& session, Reset kind);
  void run(Session& session, const Request& request, Responder& responder);
  /// What Request::sql is for this call.
  std::string statement_of(const Session& session, const Call& call);

  /// Loses what a restart loses.
  void shut_down();
  std::vector<int> sessions();
  int prepared_branches();
  std::vector<std::vector<std::string>> query(const std::string& sql);

 private:
  std::unique_ptr<Instance> instance_;
};

}  // namespace tidepool::test::server
