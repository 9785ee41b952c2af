#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "server/script/type.hpp"

namespace tidepool::test::server {

/// A parameter of an RPC, or a cell of a table-valued one.
struct Parameter {
  std::string name;
  std::uint16_t flags = 0;  ///< 1: output, 2: default. For a table's column, the column's flags.
  Type type;
  bool null = false;
  Bytes value;             ///< Without lengths, and with chunks joined.
  std::uint64_t size = 0;  ///< Of the value, kept or not.
  std::string sha256;      ///< In hex; set in place of `value` above Options::longest_kept_value.
  std::vector<Parameter> columns;            ///< Of a table.
  std::vector<std::vector<Parameter>> rows;  ///< Of a table.

  bool output() const { return (flags & 1) != 0; }
  /// The value as Type::decode gives it, or "NULL".
  std::string text() const;
  /// As in "@P1 decimal(5,2) output = 12.50".
  std::string describe() const;
};

struct Call {
  std::string procedure;  ///< The name, also of one called by number.
  std::uint16_t id = 0;   ///< The number, if it was called by one.
  std::uint16_t options = 0;
  std::vector<Parameter> parameters;

  /// The parameters after the handle, declarations and text of sp_executesql and its fellows.
  std::vector<Parameter> arguments() const;
  std::string describe() const;
};

struct TransactionRequest {
  enum Kind { GetAddress = 0, Propagate = 1, Begin = 5, Promote, Commit, Rollback, Save };
  Kind kind = Begin;
  std::string name;
  int isolation = 0;         ///< 0: unchanged, 1: read uncommitted ... 5: snapshot.
  bool begin_again = false;  ///< After a commit or a rollback.
  Bytes cookie;
};

enum class Encryption { None, LoginOnly, Whole, Strict };

/// What a client has said in PRELOGIN and LOGIN7.
struct Login {
  std::map<int, Bytes> prelogin;  ///< By option token.
  Encryption encryption = Encryption::None;
  std::string tls_version;      ///< As in "TLSv1.2".
  std::string tls_server_name;  ///< SNI.
  Bytes channel_binding;        ///< What ties a Kerberos login to this TLS connection.
  bool mars = false;

  std::uint32_t tds_version = 0, packet_size = 0, process_id = 0;
  std::uint8_t flags1 = 0, flags2 = 0, type_flags = 0, flags3 = 0;
  std::string host, user, password, new_password, application, server, library, language, database,
      attach_file;
  Bytes sspi;
  std::map<int, Bytes> features;  ///< By feature id.
  std::string access_token;

  bool read_only() const { return (type_flags & 0x20) != 0; }
  bool recovers_session() const { return features.contains(1) && !features.at(1).empty(); }
};

enum class Step { Prelogin, Handshake, Login, Batch, Rpc, Transaction, Attention };
enum class Reset { None, Full, KeepTransaction };

struct Request {
  Step step = Step::Batch;
  int spid = 0;
  int mars_session = 0;
  std::shared_ptr<const Login> login;  ///< Never null; as far as it is known at this step.
  Reset reset = Reset::None;
  std::uint64_t transaction_descriptor = 0;
  /// A batch's text. For an RPC, the first call's statement (sp_execute's too), or else its name.
  std::string sql;
  std::vector<Call> calls;
  TransactionRequest transaction;
  Bytes payload;  ///< The message's first 64 KiB, without packet headers.

  /// One readable line for each call, to compare what two drivers sent.
  std::string describe() const;
};

/// The hash of Parameter::sha256, for a test to compute over what it sends.
class Sha256 {
 public:
  Sha256();
  void add(std::string_view bytes);
  std::string finish();

 private:
  std::shared_ptr<void> context_;
};

}  // namespace tidepool::test::server
