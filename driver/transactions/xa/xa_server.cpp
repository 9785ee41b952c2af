#include "driver/transactions/xa/xa_server.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "driver/execution/exchange.hpp"
#include "driver/pooling/resolution.hpp"
#include "driver/settings/grammar.hpp"
#include "driver/transactions/commit/participant.hpp"
#include "driver/transactions/per_process.hpp"
#include "driver/transactions/shared_transaction.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

constexpr auto kIdleTimeout = std::chrono::seconds(30);
constexpr auto kOutput = tds::ParameterUse::Output;
/// Those that `sp_sqljdbc_xa_install` installs, and those that later servers have built in.
constexpr std::u16string_view kInstalledPrefix = u"master..xp_sqljdbc_xa_";
constexpr std::u16string_view kBuiltInPrefix = u"master.sys.sp_xa_";
constexpr SQLINTEGER kNoSuchProcedure = 2812;
constexpr SQLINTEGER kPermissionDenied = 229;

struct KnownServers {
  std::mutex mutex;
  std::vector<std::pair<PoolKey, std::weak_ptr<XaServer>>> servers;
};

std::string recovery_string_of(const Settings& settings) {
  const tds::ConnectOptions& options = settings.connect;
  StringBuilder text;
  const auto add = [&](std::string_view keyword, std::string_view value) {
    if (!value.empty()) text.append_pair(keyword, value);
  };
  add("Server", address_text(options.server));
  add("DSN", settings.dsn);
  if (options.failover_partner) add("Failover_Partner", address_text(*options.failover_partner));
  if (options.multi_subnet_failover) add("MultiSubnetFailover", "yes");
  add("Encrypt", options.encryption == tds::Encryption::Strict      ? "strict"
                 : options.encryption == tds::Encryption::Mandatory ? "yes"
                                                                    : "no");
  add("TrustServerCertificate", options.trust_server_certificate ? "yes" : "no");
  add("HostnameInCertificate", options.host_name_in_certificate);
  add("ServerCertificate", options.server_certificate_file);
  add("UID", options.user);
  if (options.authentication == tds::Authentication::Kerberos) add("Trusted_Connection", "yes");
  add("ServerSPN", options.server_spn);
  add("FailoverPartnerSPN", options.failover_partner_spn);
  return std::string(text.finish().reveal());
}

std::shared_ptr<const tds::ConnectOptions> control_options(tds::ConnectOptions options) {
  // In master, where the procedures are, it keeps no user database from being dropped.
  options.database = "master";
  options.attach_database_file.clear();
  options.mars = options.read_only_intent = options.replication = false;
  if (!options.new_password.empty()) options.password = std::exchange(options.new_password, {});
  return std::make_shared<const tds::ConnectOptions>(std::move(options));
}

/// The values of the current row, or of the current output parameter. NULL is empty.
void collect_values(tds::Channel& channel, std::size_t count, std::vector<tds::Bytes>& values) {
  for (count += values.size(); values.size() < count; channel.continue_row()) {
    for (const tds::Cell& cell : channel.cells()) {
      const tds::ByteView bytes = cell.is_null() ? tds::ByteView() : cell.bytes();
      values.emplace_back(bytes.begin(), bytes.end());
    }
    if (!channel.at_long_value()) return;
    tds::Bytes& value = values.emplace_back();
    for (tds::ByteView piece; !(piece = channel.read_long_value()).empty();) {
      value.insert(value.end(), piece.begin(), piece.end());
    }
  }
}

std::int32_t leading_number(std::string_view text) {
  std::int32_t number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

void put_xid(tds::RequestWriter& writer, const Xid& xid) {
  writer.put_binary_parameter({}, tds::bytes_of(xid.global));
  writer.put_binary_parameter({}, tds::bytes_of(xid.branch));
}

void put_text_output(tds::RequestWriter& writer, const tds::Session& session) {
  writer.put_text_parameter({}, std::nullopt, session.state().collation, kOutput);
}

std::vector<Xid> parse_xids(tds::ByteView data) {
  constexpr std::size_t kHeadSize = 6;
  std::vector<Xid> xids;
  while (!data.empty()) {
    if (data.size() < kHeadSize || data[4] > Xid::kLongestPart || data[5] > Xid::kLongestPart ||
        data.size() < kHeadSize + data[4] + data[5]) {
      fail("HY000", "The server's list of prepared XA branches is malformed.");
    }
    const auto global = data.begin() + kHeadSize;
    const auto branch = global + data[4];
    xids.push_back({tds::load<std::int32_t>(data.data()), std::string(global, branch),
                    std::string(branch, branch + data[5])});
    data = data.subspan(kHeadSize + data[4] + data[5]);
  }
  return xids;
}

}  // namespace

std::string address_text(const tds::ServerAddress& server) {
  std::string text = server.host + (server.instance.empty() ? "" : "\\" + server.instance);
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  if (server.port || server.instance.empty())
    text += fmt::format(",{}", server.port.value_or(1433));
  return text;
}

std::string XaReply::describe() const {
  return fmt::format("XA status {}{}{}", status, message.empty() ? "." : ": ", message);
}

std::shared_ptr<XaServer> XaServer::of(const Origin& origin) {
  auto& known = per_process<KnownServers>();
  const std::lock_guard lock(known.mutex);
  std::erase_if(known.servers, [](const auto& entry) { return entry.second.expired(); });
  for (const auto& [key, weak] : known.servers) {
    if (key != origin.resolution()->key) continue;
    if (auto server = weak.lock()) return server;
  }
  auto server = std::make_shared<XaServer>(origin.settings());
  known.servers.emplace_back(origin.resolution()->key, server);
  return server;
}

XaServer::XaServer(const Settings& settings)
    : options_(control_options(settings.connect)),
      limits_(housekeeping_limits(settings)),
      address_(address_text(settings.connect.server)),
      recovery_string_(recovery_string_of(settings)) {}

XaServer::~XaServer() = default;

// Control connections

std::unique_ptr<tds::Session> XaServer::borrow(Facts& facts) {
  std::unique_lock lock(mutex_);
  while (!idle_.empty()) {
    std::unique_ptr<tds::Session> session = std::move(idle_.back());
    idle_.pop_back();
    facts = *facts_;
    if (session->is_alive()) return session;
  }
  lock.unlock();
  try {
    // Learnt at each login, as the server may have been restarted or replaced since the last.
    auto session = tds::Session::open(options_, limits_);
    facts = learn_facts(*session);
    lock.lock();
    facts_ = facts;
    return session;
  } catch (const std::exception& error) {
    throw NotSent(error.what());
  }
}

void XaServer::give_back(std::unique_ptr<tds::Session> session) {
  ProcessState& process = ProcessState::current();
  const pool::TimePoint now = process.clock.now();
  {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(session));
    last_use_ = now;
  }
  process.upkeep.schedule(shared_from_this(), now + kIdleTimeout);
}

void XaServer::tend() noexcept {
  ProcessState& process = ProcessState::current();
  const std::lock_guard lock(mutex_);
  const bool is_unused = process.clock.now() >= last_use_ + kIdleTimeout;
  // The most recently used is the last, and enough for a steady trickle of calls.
  const std::size_t kept = is_unused ? 0 : std::min<std::size_t>(idle_.size(), 1);
  idle_.erase(idle_.begin(), idle_.end() - static_cast<std::ptrdiff_t>(kept));
  if (!is_unused) process.upkeep.schedule(weak_from_this().lock(), last_use_ + kIdleTimeout);
}

XaServer::Facts XaServer::learn_facts(tds::Session& session) const {
  std::vector<tds::Bytes> values;
  session.channel().limit_waits(limits_);
  exchange(
      session.channel(),
      [](tds::Channel& channel) {
        channel.begin_request(tds::RequestKind::Batch)
            .put_text(
                u"SELECT CAST(SERVERPROPERTY('Edition') AS nvarchar(128)), "
                u"CAST(SERVERPROPERTY('InstanceName') AS nvarchar(128)), "
                u"CAST(SERVERPROPERTY('ProductVersion') AS nvarchar(128)), "
                u"CAST(@@VERSION AS nvarchar(1000))");
      },
      [&](tds::Channel& channel, tds::Token token) {
        if (token == tds::Token::Row) collect_values(channel, channel.columns().size(), values);
      });
  values.resize(4);
  const auto text = [&](std::size_t index) { return tds::utf16_bytes_to_utf8(values[index]); };
  Facts facts{kInstalledPrefix, values[1].empty() ? "MSSQLSERVER" : text(1),
              leading_number(text(2)), text(0).find("(64-bit)") != std::string::npos ? 64 : 32,
              text(3).find("<X86>") != std::string::npos ? 32 : 64};

  try {
    const XaReply reply = call_on(session, facts, u"init_ex", [](auto& writer, auto& on, auto&) {
      put_text_output(writer, on);
    });
    if (reply.status != xa::kOk) fail("HY000", "XA is not available: " + reply.describe());
  } catch (const OdbcError& error) {
    const SQLINTEGER number = error.records().front().native;
    if (number != kNoSuchProcedure && number != kPermissionDenied) throw;
    facts.prefix = kBuiltInPrefix;
  }
  return facts;
}

void XaServer::open() {
  Facts facts;
  give_back(borrow(facts));
}

// The procedures

XaReply XaServer::call_on(tds::Session& session, const Facts& facts, std::u16string_view name,
                          Parameters parameters) const {
  std::vector<tds::Bytes> outputs;
  session.channel().limit_waits(limits_);
  exchange(
      session.channel(),
      [&](tds::Channel& channel) {
        tds::RequestWriter& writer = channel.begin_request(tds::RequestKind::Rpc);
        writer.begin_call(std::u16string(facts.prefix).append(name));
        writer.put_int_parameter({}, std::nullopt, kOutput);
        put_text_output(writer, session);
        parameters(writer, session, facts);
      },
      [&](tds::Channel& channel, tds::Token token) {
        if (token == tds::Token::ReturnValue) collect_values(channel, 1, outputs);
      });
  outputs.resize(3);
  if (outputs[0].size() != sizeof(std::int32_t)) {
    fail("HY000", "The server's XA procedure returned no status.");
  }
  return {tds::load<std::int32_t>(outputs[0].data()), tds::utf16_bytes_to_utf8(outputs[1]),
          std::move(outputs[2])};
}

XaReply XaServer::call(std::u16string_view name, Parameters parameters) {
  Facts facts;
  std::unique_ptr<tds::Session> session = borrow(facts);
  try {
    XaReply reply = call_on(*session, facts, name, parameters);
    give_back(std::move(session));
    return reply;
  } catch (const OdbcError& error) {
    const SQLINTEGER number = error.records().front().native;
    if (number != kNoSuchProcedure && number != kPermissionDenied) throw;
    throw NotSent(
        fmt::format("{} XA needs sp_sqljdbc_xa_install to have been run, and the user to "
                    "be in master's role SqlJDBCXAUser.",
                    error.what()));
  }
}

XaReply XaServer::start(const Xid& xid, std::int32_t flags,
                        std::optional<std::int32_t> timeout_seconds) {
  return call(u"start", [&](auto& writer, const tds::Session& session, const Facts& facts) {
    put_xid(writer, xid);
    writer.put_int_parameter({}, flags);
    writer.put_binary_parameter({}, std::nullopt, kOutput);  // The cookie.
    writer.put_int_parameter({}, timeout_seconds.value_or(0));
    writer.put_int_parameter({}, xid.format);
    put_text_output(writer, session);  // The version of the server's XA library.
    writer.put_int_parameter({}, facts.major_version);
    writer.put_int_parameter({}, static_cast<std::int32_t>(facts.instance.size()));
    writer.put_binary_parameter({}, tds::bytes_of(facts.instance));
    writer.put_int_parameter({}, facts.server_bits);
    writer.put_int_parameter({}, facts.system_bits);
    writer.put_int_parameter({}, timeout_seconds ? 1 : 0);
    writer.put_binary_parameter({}, std::nullopt, kOutput);  // The unit of work.
  });
}

XaReply XaServer::end(const Xid& xid, std::int32_t flags) {
  return call(u"end", [&](tds::RequestWriter& writer, auto&, auto&) {
    put_xid(writer, xid);
    writer.put_int_parameter({}, flags);
    writer.put_int_parameter({}, xid.format);
    writer.put_binary_parameter({}, std::nullopt, kOutput);  // The unit of work.
  });
}

XaReply XaServer::commit(const Xid& xid, std::int32_t flags) {
  return call(u"commit", [&](tds::RequestWriter& writer, auto&, auto&) {
    put_xid(writer, xid);
    writer.put_int_parameter({}, flags);
    writer.put_int_parameter({}, xid.format);
  });
}

XaReply XaServer::call_for_branch(std::u16string name, const Xid& xid, std::int32_t flags) {
  const bool is_tight = (flags & xa::kTightlyCoupled) != 0;
  return call(name.append(is_tight ? u"_ex" : u""), [&](tds::RequestWriter& writer, auto&, auto&) {
    put_xid(writer, xid);
    if (is_tight) writer.put_int_parameter({}, xa::kTightlyCoupled);
    writer.put_int_parameter({}, xid.format);
  });
}

XaReply XaServer::prepare(const Xid& xid, std::int32_t flags) {
  return call_for_branch(u"prepare", xid, flags);
}

XaReply XaServer::roll_back(const Xid& xid, std::int32_t flags) {
  return call_for_branch(u"rollback", xid, flags);
}

XaReply XaServer::forget(const Xid& xid, std::int32_t flags) {
  return call_for_branch(u"forget", xid, flags);
}

XaReply XaServer::recover(std::int32_t flags, std::vector<Xid>& found) {
  XaReply reply = call(u"recover", [&](tds::RequestWriter& writer, auto&, auto&) {
    writer.put_int_parameter({}, flags);
    writer.put_binary_parameter({}, std::nullopt, kOutput);
  });
  if (reply.status >= xa::kOk) found = parse_xids(reply.data);
  return reply;
}

}  // namespace tidepool::driver
