#include "tds/login/login_reply.hpp"

#include <fmt/core.h>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/login7.hpp"
#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

void read_acknowledgement(ByteView body, SessionState& state) {
  constexpr std::uint8_t kOldestTds = 0x72;
  ByteReader reader(body);
  reader.byte();  // The SQL dialect.
  const std::uint8_t tds_version = reader.byte();
  reader.bytes(3);
  assign_text(state.product_name, reader.counted_text<std::uint8_t>());
  while (state.product_name.ends_with('\0')) state.product_name.pop_back();
  state.product_version = {reader.byte(), reader.byte(), reader.big_endian_16()};
  reader.require_whole("a login acknowledgement");
  if (tds_version < kOldestTds && tds_version != kTds80 >> 24) {
    protocol_fault("a version of TDS from before SQL Server 2005");
  }
}

void read_features(ByteView body, LoginReply& reply) {
  ByteReader reader(body);
  while (reader.remaining() > 0) {
    const auto feature = reader.get<Feature>();
    const ByteView data = reader.counted_bytes<std::uint32_t>();
    reader.require_whole("a list of features");
    if (feature == Feature::SessionRecovery) reply.recovery.enable(data);
    if (feature == Feature::AccessToken) reply.accepts_access_token = true;
    if (feature == Feature::Utf8) reply.state.accepts_utf8 = !data.empty() && (data[0] & 1) != 0;
  }
}

void read_change(ByteView body, LoginReply& reply) {
  const EnvChange change = parse_env_change(body);
  apply(change, reply.state);
  if (change.kind == EnvChange::Kind::PacketSize) {
    reply.state.packet_size = static_cast<std::uint32_t>(change.number);
  } else if (change.kind == EnvChange::Kind::Redirect) {
    reply.redirect = parse_announced_server(change.name);
    reply.redirect->port = static_cast<std::uint16_t>(change.number);
  }
}

}  // namespace

void LoginReply::read(TokenReader& tokens) {
  kerberos_token.reset();
  is_done = false;
  while (const std::optional<TokenType> type = tokens.next()) {
    is_done = type == TokenType::Done;
    switch (*type) {
      case TokenType::Error:
      case TokenType::Info: messages.push_back(tokens.message()); break;
      case TokenType::EnvChange: read_change(tokens.body(), *this); break;
      case TokenType::FeatureAck: read_features(tokens.body(), *this); break;
      case TokenType::SessionState: recovery.update(tokens.body()); break;
      case TokenType::Sspi:
        kerberos_token.emplace(tokens.body().begin(), tokens.body().end());
        break;
      case TokenType::LoginAck:
        read_acknowledgement(tokens.body(), state);
        is_accepted = true;
        break;
      // A logon trigger leaves these behind.
      case TokenType::Done:
      case TokenType::DoneProcedure:
      case TokenType::DoneInProcedure:
      case TokenType::ReturnStatus: break;
      default: protocol_fault(fmt::format("token 0x{:02X} during the login", int(*type)));
    }
  }
  // An old server refuses with a shorter DONE, and its reason matters more than that.
  if (!tokens.is_drained() && (is_accepted || messages.empty())) {
    protocol_fault("a login reply that ends in the middle of a token");
  }
}

void apply(const EnvChange& change, SessionState& state) {
  using Kind = EnvChange::Kind;
  switch (change.kind) {
    case Kind::Database: state.database = change.name; break;
    case Kind::Language: state.language = change.name; break;
    case Kind::Collation: state.collation = change.collation; break;
    case Kind::MirrorPartner: state.failover_partner = change.name; break;
    case Kind::Begin:
    case Kind::Enlist: state.transaction = change.number; break;
    case Kind::Defect: state.transaction = 0; break;
    case Kind::Commit:
      state.transaction = 0;
      ++state.commits;
      break;
    case Kind::Rollback:
    case Kind::TransactionEnded:
      state.transaction = 0;
      ++state.rollbacks;
      break;
    default: break;
  }
}

ServerAddress parse_announced_server(const std::string& name) {
  try {
    return parse_server_address(name);
  } catch (const Error&) {
    protocol_fault("the name of another server that is not valid");
  }
}

}  // namespace tidepool::tds
