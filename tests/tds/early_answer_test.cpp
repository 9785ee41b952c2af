// The test server reads a whole request before it answers. These tests need one that does not.

#include <sys/socket.h>

#include <thread>

#include "server/net/socket.hpp"
#include "session_fixture.hpp"
#include "tds/codec/packet.hpp"

namespace tidepool::test {
namespace {

using server::Reply;
using server::Socket;

class Peer {
 public:
  explicit Peer(const Socket& listener) : socket_(accept(listener.descriptor(), nullptr, nullptr)) {
    read_packet();
    write_packet(server::from_hex("0100060001ff02"), true);  // No encryption.
    read_packet();
    write_packet(Reply().login_ack().done().bytes(), true);
  }

  /// True if it was the last of its message.
  bool read_packet() const {
    tds::PacketHeader header{};
    if (recv(socket_.descriptor(), header.data(), header.size(), MSG_WAITALL) <= 0) return true;
    std::string payload((header[2] << 8 | header[3]) - header.size(), '\0');
    recv(socket_.descriptor(), payload.data(), payload.size(), MSG_WAITALL);
    return (header[1] & tds::packet_status::kLast) != 0;
  }

  void write_packet(const std::string& payload, bool is_last) const {
    const auto header = tds::packet_header(tds::PacketType::Reply, is_last, payload.size(), 1);
    const std::string packet = std::string(header.begin(), header.end()) + payload;
    send(socket_.descriptor(), packet.data(), packet.size(), MSG_NOSIGNAL);
  }

 private:
  Socket socket_;
};

class EarlyAnswer : public testing::Test {
 protected:
  std::unique_ptr<tds::Session> serve(void (*script)(const Peer&)) {
    listen(listener_.descriptor(), 1);
    thread_ = std::jthread([this, script] { script(Peer(listener_)); });
    tds::ConnectOptions options;
    options.server = {"127.0.0.1", "", listener_.port()};
    options.encryption = tds::Encryption::Optional;
    return open_session(options);
  }

  /// Far more than the buffers of both sockets hold.
  static std::u16string large_request() { return std::u16string(16 << 20, u'x'); }

 private:
  Socket listener_ = Socket::bound("127.0.0.1", 0, SOCK_STREAM);
  std::jthread thread_;
};

TEST_F(EarlyAnswer, DoesNotDeadlockWithALargeRequest) {
  const auto session = serve([](const Peer& peer) {
    const std::string row = Reply().columns({{"a", "varbinary(4000)"}}).bytes() + "\xD1\xA0\x0F" +
                            std::string(4000, 'v');
    while (!peer.read_packet()) peer.write_packet(row, false);
    peer.write_packet(Reply().done().bytes(), true);
  });
  const std::string tokens = run_batch(*session, large_request());
  EXPECT_EQ(std::ranges::count(tokens, 'R'), (2 * large_request().size() + 22) / 4088);
}

TEST_F(EarlyAnswer, GivesTheReasonOfAServerThatClosesInTheMiddleOfARequest) {
  const auto session = serve([](const Peer& peer) {
    peer.read_packet();
    peer.write_packet(Reply().error(18056, "No reset.", 20).done().bytes(), true);
  });
  session->request_reset(tds::Reset::Full);
  EXPECT_TRUE(
      throws(tds::Fault::ResetRefused, "No reset.", [&] { run_batch(*session, large_request()); }));
}

TEST_F(EarlyAnswer, DeliversAnOrdinaryErrorOfAServerThatNeverAcknowledgesResets) {
  const auto session = serve([](const Peer& peer) {
    peer.read_packet();
    peer.write_packet(Reply().error(2627, "Duplicate.", 14).done().bytes(), true);
  });
  session->request_reset(tds::Reset::Full);
  EXPECT_EQ(run_batch(*session, u"insert"), "MD");
  EXPECT_EQ(session->pending_reset(), tds::Reset::Full);
}

TEST_F(EarlyAnswer, NeverGivesARequestAReplyThatNobodyAskedFor) {
  const auto session = serve([](const Peer& peer) {
    peer.read_packet();
    peer.write_packet(Reply().done().bytes(), true);
    peer.write_packet(Reply().columns({{"a", "int"}}).row({666}).done(1).bytes(), true);
    peer.read_packet();
  });
  EXPECT_EQ(run_batch(*session, u"first"), "D");
  while (session->is_alive()) std::this_thread::yield();
  EXPECT_TRUE(throws(tds::Fault::Protocol, "no request had asked",
                     [&] { run_batch(*session, u"second"); }));
}

}  // namespace
}  // namespace tidepool::test
