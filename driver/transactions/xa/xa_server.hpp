#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "driver/function_ref.hpp"
#include "driver/transactions/xa/xid.hpp"
#include "pool/upkeep.hpp"
#include "tds/bytes.hpp"
#include "tds/login/connect_options.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class RequestWriter;
class Session;
}  // namespace tidepool::tds

namespace tidepool::driver {

class Origin;
struct Settings;

struct XaReply {
  std::int32_t status = xa::kOk;
  std::string message = {};
  /// The cookie from `start`, or the XIDs from `recover`.
  tds::Bytes data = {};

  /// The status and the message, for an error's text.
  std::string describe() const;
};

/// One server's XA procedures, called over control connections. These belong to no pool, so a full
/// pool cannot hold up a commit; there is one for each call under way, and they close when idle.
///
/// A call throws `NotSent` if it has not reached the server. After any other exception it may or
/// may not have taken effect.
class XaServer final : public pool::Upkeep::Task, public std::enable_shared_from_this<XaServer> {
 public:
  /// The one that connects with this origin's pool key share.
  static std::shared_ptr<XaServer> of(const Origin& origin);

  explicit XaServer(const Settings& settings);
  ~XaServer() override;

  /// `host\instance,port`, in lower case and with the default port spelt out.
  const std::string& address() const { return address_; }
  /// A connection string that reaches the server as the same user, less the password or token.
  const std::string& recovery_string() const { return recovery_string_; }

  /// Logs in and sees that the server has the procedures, unless that has been done.
  void open();
  XaReply start(const Xid& xid, std::int32_t flags, std::optional<std::int32_t> timeout_seconds);
  XaReply end(const Xid& xid, std::int32_t flags);
  /// These three heed no flag but `kTightlyCoupled`.
  XaReply prepare(const Xid& xid, std::int32_t flags);
  XaReply roll_back(const Xid& xid, std::int32_t flags);
  XaReply forget(const Xid& xid, std::int32_t flags);
  XaReply commit(const Xid& xid, std::int32_t flags);
  XaReply recover(std::int32_t flags, std::vector<Xid>& found);

  void tend() noexcept override;

 private:
  /// What `start` must tell the server about itself, and where it keeps the procedures.
  struct Facts {
    std::u16string_view prefix;
    std::string instance;
    std::int32_t major_version = 0;
    std::int32_t server_bits = 0;
    std::int32_t system_bits = 0;
  };
  using Parameters = FunctionRef<void(tds::RequestWriter&, const tds::Session&, const Facts&)>;

  std::unique_ptr<tds::Session> borrow(Facts& facts);
  void give_back(std::unique_ptr<tds::Session> session);
  Facts learn_facts(tds::Session& session) const;
  XaReply call(std::u16string_view name, Parameters parameters);
  XaReply call_on(tds::Session& session, const Facts& facts, std::u16string_view name,
                  Parameters parameters) const;
  XaReply call_for_branch(std::u16string name, const Xid& xid, std::int32_t flags);

  std::shared_ptr<const tds::ConnectOptions> options_;
  tds::WaitLimits limits_;
  std::string address_;
  std::string recovery_string_;

  std::mutex mutex_;
  std::vector<std::unique_ptr<tds::Session>> idle_;
  std::optional<Facts> facts_;
  pool::TimePoint last_use_;
};

/// In the form of `XaServer::address`.
std::string address_text(const tds::ServerAddress& server);

}  // namespace tidepool::driver
