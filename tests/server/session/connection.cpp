// A connection's life, and its requests after the login.

#include "server/session/connection.hpp"

#include "server/net/mars.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::size_t kKeptPayload = 64 << 10;

Step step_of(std::uint8_t packet_type) {
  switch (packet_type) {
    case packet::kBatch: return Step::Batch;
    case packet::kRpc: return Step::Rpc;
    case packet::kTransaction: return Step::Transaction;
    case packet::kAttention: return Step::Attention;
    default: throw Violation("unexpected packet type " + std::to_string(packet_type));
  }
}

Reset reset_of(std::uint8_t status) {
  if ((status & 0x18) == 0x18) throw Violation("both reset bits are set");
  return (status & 0x08) ? Reset::Full : (status & 0x10) ? Reset::KeepTransaction : Reset::None;
}

Reply bare_done(std::uint16_t status) {
  return Reply().exact_done(token::kDone, status, command::kAbort, 0);
}

}  // namespace

Connection::Connection(const Shared& shared, Socket socket, int spid)
    : shared_(shared), stream_(std::move(socket)), spid_(spid) {}

void Connection::run() {
  guard([&] {
    open();
    if (!login_.mars) return serve(channel_);
    multiplex(stream_, [&](Channel& channel) { guard([&] { serve(channel); }); });
  });
  if (session_) shared_.engine.log_out(*session_);
  close();
  shared_.monitor.with([&](Monitor::State& state) {
    --state.counters.open_connections;
    if (!session_) return;
    ++state.counters.logouts;
    --state.counters.open_sessions;
  });
}

void Connection::guard(const std::function<void()>& part) {
  try {
    part();
  } catch (const Disconnected&) {
    // The usual end.
  } catch (const Crashed&) {
    shared_.crash();
  } catch (const std::exception& error) {
    shared_.monitor.with(
        [&](Monitor::State& state) { state.violations.emplace_back(error.what()); });
    close();
  }
}

Request Connection::make_request(Step step, Bytes payload) const {
  Request request;
  request.step = step;
  request.spid = spid_;
  request.login = final_login_ ? final_login_ : std::make_shared<const Login>(login_);
  request.payload = std::move(payload);
  return request;
}

void Connection::answer(const Request& request, Responder& responder,
                        const std::function<void()>& proceed) {
  if (std::optional<Reply> script = shared_.monitor.observe(request)) {
    responder.adopt(script->ignore_attention());
    responder.play(*script, false, proceed);
  } else {
    proceed();
  }
}

void Connection::serve(Channel& channel) {
  for (;;) {
    try {
      const Request request = read_request(channel);
      if (request.step == Step::Attention) {
        acknowledge_attention(channel);
      } else {
        serve_request(channel, request);
      }
    } catch (const Withdrawn&) {
      Responder responder(channel, spid_, packet_size_);
      responder.play(bare_done(done::kError));
      responder.finish();
    }
  }
}

Request Connection::read_request(Channel& channel) {
  Message message(channel, packet_size_);
  Request request = make_request(step_of(message.type()));
  request.mars_session = channel.id();
  request.reset = reset_of(message.status());
  if (request.step == Step::Attention) return request;
  Reader in({}, [&](std::string_view& piece) {
    if (!message.next(piece)) return false;
    request.payload += piece.substr(0, kKeptPayload - request.payload.size());
    return true;
  });
  decode_request(in, shared_.options.longest_kept_value, request);
  if (request.step == Step::Rpc) {
    request.sql = shared_.engine.statement_of(*session_, request.calls.front());
  }
  return request;
}

void Connection::serve_request(Channel& channel, const Request& request) {
  const std::optional<Reply> script = shared_.monitor.observe(request);
  Responder responder(channel, spid_, packet_size_);
  const auto proceed = [&] { shared_.engine.run(*session_, request, responder); };
  try {
    if (script) responder.adopt(*script);
    if (request.reset != Reset::None && !(script && Responder::refuses_reset(*script))) {
      responder.play(shared_.engine.reset(*session_, request.reset));
      shared_.monitor.count(&Counters::resets);
    }
    if (script) {
      responder.play(*script, false, proceed);
    } else {
      proceed();
    }
    responder.finish();
  } catch (const Cancelled&) {
    // SQL Server ends the interrupted reply, then acknowledges in a message of its own.
    responder.play(bare_done(done::kError));
    responder.finish();
    acknowledge_attention(channel);
  }
}

void Connection::acknowledge_attention(Channel& channel) {
  Request request = make_request(Step::Attention);
  request.mars_session = channel.id();
  Responder responder(channel, spid_, packet_size_);
  answer(request, responder, [&] { responder.play(bare_done(done::kAttention)); });
  responder.finish();
}

}  // namespace tidepool::test::server
