#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/script/request.hpp"

namespace tidepool::test::server {

/// How long a wait for an event lasts before the test is taken to have failed.
inline constexpr std::chrono::seconds kPatience{30};
/// @@SERVERNAME, and the server named in messages.
inline constexpr const char* kServerName = "TESTSERVER";

/// Holds replies until the test opens it. Copies share one gate.
class Gate {
 public:
  Gate();
  /// Lets everything through, from now on.
  void open() const;
  /// Lets one reply through.
  void admit_one() const;
  /// False if fewer than `count` replies have come to the gate in time.
  [[nodiscard]] bool wait_for_arrivals(int count = 1) const;

 private:
  friend class Responder;
  void arrive() const;
  bool pass(std::chrono::milliseconds timeout) const;

  struct State;
  std::shared_ptr<State> state_;
};

struct Column {
  std::string name;
  Type type;
  std::uint16_t flags = 0x09;  ///< 0x01: nullable, 0x08: updatability unknown, 0x10: identity.
  std::uint32_t user_type = 0;
};

/// A value in a reply: text for Type::encode, an integer, nullptr, or bytes.
struct Cell {
  Cell(std::nullptr_t) : form(Form::Null) {}
  Cell(const char* text) : data(text) {}
  Cell(std::string text) : data(std::move(text)) {}
  Cell(std::integral auto number) : data(std::to_string(number)) {}

  /// The value's own bytes; the length is added.
  static Cell bytes(Bytes value);
  /// As bytes(), for a max type: in chunks of this size, with the total announced or not.
  static Cell chunks(std::string_view value, std::size_t chunk_size, bool announce_total = true);
  /// Sent as it is, lengths included.
  static Cell wire(Bytes framed);
  /// A sql_variant that holds a value of this type.
  static Cell variant(const Type& type, std::string_view text);

  enum class Form { Null, Text, Value, Wire };
  Form form = Form::Text;
  std::string data;
};

/// What the server does for one step: tokens to send, and how to deliver them. Cheap to copy.
///
///     Reply().columns({{"id", "int"}}).row({1}).row({nullptr}).done(2)
///     Reply().wait(gate).proceed()     // hold the step, then let the server handle it
///     Reply().proceed().cut_after(0)   // do the work, but lose the answer
class Reply {
 public:
  /// A whole reply's payload, without packet headers.
  static Reply recorded(std::string_view payload);
  /// These three end the connection.
  static Reply refused_login(int number = 18456, const std::string& text = "Login failed.");
  static Reply refused_reset(int number = 18056);
  static Reply routed(const std::string& host, std::uint16_t port);

  Reply& columns(const std::vector<Column>& columns);
  Reply& row(const std::vector<Cell>& cells);
  Reply& nbc_row(const std::vector<Cell>& cells);
  /// DONE_MORE is set when tokens follow, DONE_ERROR after error(), DONE_COUNT with a count.
  /// The command is SELECT after columns(), and INSERT for any other count.
  Reply& done(std::optional<std::uint64_t> count = {}, std::uint16_t command = 0);
  Reply& done_in_proc(std::optional<std::uint64_t> count = {}, std::uint16_t command = 0);
  Reply& done_proc();
  /// Gives the next DONE its error bit, as error() does.
  Reply& fail();
  /// A DONE (0xFD), DONEPROC (0xFE) or DONEINPROC (0xFF) with exactly these fields.
  Reply& exact_done(std::uint8_t token, std::uint16_t status, std::uint16_t command,
                    std::uint64_t count);
  Reply& info(int number, std::string_view text, int severity = 0, int state = 1,
              std::string_view procedure = {}, int line = 1);
  Reply& error(int number, std::string_view text, int severity = 16, int state = 1,
               std::string_view procedure = {}, int line = 1);
  Reply& return_status(std::int32_t status);
  Reply& return_value(std::uint16_t ordinal, std::string_view name, const Type& type,
                      const Cell& value);
  /// The values are text for the types that carry text, and bytes for the others.
  Reply& env_change(std::uint8_t type, std::string_view new_value, std::string_view old_value = {});
  Reply& login_ack(std::uint32_t tds_version = 0x74000004);
  /// Any bytes, in the token stream.
  Reply& raw(std::string_view bytes);
  Reply& append(const Reply& other);

  /// Streams, in constant memory, these rows over and over.
  Reply& repeat_rows(const std::vector<std::vector<Cell>>& rows, std::uint64_t times);
  Reply& repeat(Bytes tokens, std::uint64_t times);
  /// Streams `count` rows, each made when it is due.
  Reply& generate_rows(std::uint64_t count, std::function<std::vector<Cell>(std::uint64_t)> make);
  /// A row of the cells given and then a max value that is `piece` over and over.
  Reply& huge_row(const std::vector<Cell>& first_cells, std::string_view piece, std::uint64_t times,
                  bool announce_total = true);

  /// The server's own handling of the step.
  Reply& proceed();
  /// Sends the tokens so far without ending the message.
  Reply& flush();
  /// An attention ends these two waits, and the reply with them, unless ignore_attention().
  Reply& wait(const Gate& gate);
  Reply& delay(std::chrono::milliseconds duration);
  /// Flushes, then sends nothing more and ignores attention, until the client closes.
  Reply& stall();
  /// Ends the message, if one is begun, and closes the connection.
  Reply& close();
  /// Closes every connection and stops listening, until TestServer::start().
  Reply& crash();
  /// Bytes in place of packets (and of MARS frames), inside TLS.
  Reply& unframed(Bytes bytes);
  /// Bytes straight onto the socket, beneath TLS.
  Reply& on_socket(Bytes bytes);

  /// Closes, or stalls, after this many bytes of the whole reply, packet headers included.
  Reply& cut_after(std::uint64_t bytes);
  Reply& stall_after(std::uint64_t bytes);
  /// Splits the reply into packets of this much payload.
  Reply& packets_of(std::size_t payload_bytes);
  Reply& ignore_attention();

  /// The tokens as one payload, for a reply that streams nothing.
  Bytes bytes() const;
  /// Whether an error has come since the last DONE.
  bool failed() const { return failed_; }
  /// Whether it has a return status or value of its own.
  bool returns() const { return returns_; }

 private:
  friend class Responder;

  struct Action {
    enum Kind {
      Tokens,
      Done,
      Stream,
      Proceed,
      Flush,
      Wait,
      Delay,
      Stall,
      Close,
      Crash,
      Unframed,
      OnSocket,
    };
    Kind kind;
    std::shared_ptr<Bytes> data{};
    std::uint64_t count = 1;   ///< Repeats of the data, pieces of a stream, or milliseconds.
    bool whole_tokens = true;  ///< Whether an attention may end the reply between repeats.
    std::function<Bytes(std::uint64_t)> piece{};
    std::optional<Gate> gate{};
  };

  Reply& add(Action action);
  Reply& add_done(std::uint8_t token, std::optional<std::uint64_t> count, std::uint16_t command);
  Reply& message(std::uint8_t token, int number, std::string_view text, int severity, int state,
                 std::string_view procedure, int line);

  std::vector<Action> actions_;
  std::shared_ptr<const std::vector<Column>> columns_;
  bool in_result_ = false;
  bool failed_ = false;
  bool returns_ = false;

  std::optional<std::uint64_t> byte_limit_;
  bool stall_at_limit_ = false;
  std::size_t packet_payload_ = 0;
  bool ignores_attention_ = false;
  bool refuses_reset_ = false;
};

/// One row that holds these parameters, each in the type that it came in.
Reply echo(const std::vector<Parameter>& arguments);

}  // namespace tidepool::test::server
