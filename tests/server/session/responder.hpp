#pragma once

#include "server/net/channel.hpp"
#include "server/script/reply.hpp"
#include "server/wire/messages.hpp"

namespace tidepool::test::server {

/// An attention has come, and ends the reply.
struct Cancelled : std::exception {};
/// A script has asked for the whole server to go down.
struct Crashed : std::exception {};

/// Delivers the answer to one step: frames tokens into packets and acts out a script's faults.
class Responder {
 public:
  Responder(Channel& channel, int spid, std::size_t packet_size,
            std::uint8_t packet_type = packet::kReply);

  /// Takes on the script's cut, packet size and deafness, before anything is sent.
  void adopt(const Reply& script);
  /// Inside a procedure, DONE becomes DONEINPROC. Throws Cancelled between tokens.
  void play(const Reply& reply, bool in_procedure = false,
            const std::function<void()>& proceed = {});
  /// The type of the last token if it is a DONE of any kind that is not sent yet, or else 0.
  int held_done() const { return held_done_.empty() ? 0 : held_done_[0] & 0xFF; }
  /// Adds tokens ahead of that DONE.
  void insert_before_done(std::string_view tokens) { add(tokens); }
  /// Sends bytes that are not packets, under the script's cut.
  void send_unframed(std::string_view bytes);
  void end_message();
  /// Ends the message, and cuts the connection if the script's cut has not been reached.
  void finish();
  /// Whether an attention has come.
  bool interrupted();

  static bool refuses_reset(const Reply& script) { return script.refuses_reset_; }

 private:
  void act(const Reply::Action& action, bool in_procedure, const std::function<void()>& proceed);
  void add(std::string_view tokens);
  void add_piece(std::string_view tokens, bool may_cancel);
  void release_done(bool more);
  void frame(bool last);
  void send();
  void flush();
  void wait(const std::function<bool()>& over);
  [[noreturn]] void reach_limit();
  [[noreturn]] void stall();

  Channel& channel_;
  int spid_;
  std::size_t capacity_;
  std::uint8_t packet_type_;
  std::uint8_t packet_number_ = 0;
  Bytes payload_;    ///< Of the packet being filled.
  Bytes packets_;    ///< Framed and not sent yet.
  Bytes held_done_;  ///< Waits to learn whether more follows.
  bool in_message_ = false;
  bool sent_since_check_ = false;
  bool attention_ = false;
  bool deaf_ = false;
  std::optional<std::uint64_t> bytes_left_;
  bool stall_at_limit_ = false;
};

}  // namespace tidepool::test::server
