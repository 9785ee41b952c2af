#pragma once

#include <cstdint>
#include <string>

#include "tds/bytes.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::tds {

/// An ENVCHANGE token. Each kind fills the fields that it needs; other kinds pass with none.
struct EnvChange {
  enum class Kind : std::uint8_t {
    None = 0,
    Database = 1,
    Language = 2,
    PacketSize = 4,
    Collation = 7,
    Begin = 8,
    Commit = 9,
    Rollback = 10,
    Enlist = 11,
    Defect = 12,
    MirrorPartner = 13,
    TransactionEnded = 17,
    ResetDone = 18,
    Redirect = 20,
  };

  Kind kind = Kind::None;
  std::string name;          ///< A database, a language or a server.
  std::uint64_t number = 0;  ///< A packet size, a transaction's descriptor or a port.
  tds::Collation collation;
};

/// Throws `Error` with `Fault::Protocol`.
EnvChange parse_env_change(ByteView body);

}  // namespace tidepool::tds
