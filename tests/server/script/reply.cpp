#include "server/script/reply.hpp"

#include "server/wire/tokens.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

Bytes start(std::uint8_t type) {
  Bytes out;
  put(out, type, 1);
  return out;
}

Bytes sized_token(std::uint8_t type, std::string_view body) {
  Bytes out = start(type);
  put_counted(out, body, 2);
  return out;
}

Bytes done_token(std::uint8_t type, std::uint16_t status, std::uint16_t kind, std::uint64_t count) {
  Bytes out = start(type);
  put(out, status, 2);
  put(out, kind, 2);
  put(out, count, 8);
  return out;
}

Bytes row_token(const std::vector<Column>* columns, const std::vector<Cell>& cells) {
  if (columns == nullptr) throw std::logic_error("a row needs columns() before it");
  Bytes out = start(token::kRow);
  for (std::size_t i = 0; i < cells.size(); ++i) put_cell(out, columns->at(i).type, cells[i]);
  return out;
}

Cell with_form(Cell::Form form, Bytes data) {
  Cell cell(std::move(data));
  cell.form = form;
  return cell;
}

}  // namespace

Cell Cell::bytes(Bytes value) {
  return with_form(Form::Value, std::move(value));
}

Cell Cell::wire(Bytes framed) {
  return with_form(Form::Wire, std::move(framed));
}

Cell Cell::chunks(std::string_view value, std::size_t chunk_size, bool announce_total) {
  Bytes out;
  put(out, announce_total ? value.size() : ~1ULL, 8);
  for (std::size_t at = 0; at < value.size(); at += chunk_size) {
    put_counted(out, value.substr(at, chunk_size), 4);
  }
  put(out, 0, 4);
  return wire(std::move(out));
}

Reply Reply::recorded(std::string_view payload) {
  Reply reply;
  const std::size_t last = payload.size() - done::kSize;
  if (payload.size() < done::kSize || (payload[last] & 0xFF) != token::kDone) {
    return reply.raw(payload);
  }
  reply.raw(payload.substr(0, last));
  return reply.add({Action::Done, std::make_shared<Bytes>(payload.substr(last))});
}

Reply Reply::refused_login(int number, const std::string& text) {
  return Reply().error(number, text, 14).done().close();
}

Reply Reply::refused_reset(int number) {
  Reply reply;
  reply.refuses_reset_ = true;
  reply.error(number,
              number == 18059
                  ? "The connection has been dropped because the principal that opened it "
                    "subsequently assumed a new security context, and then tried to reset the "
                    "connection under its impersonated security context."
                  : "The client was unable to reuse a session which had been reset for connection "
                    "pooling.",
              20);
  reply.error(596, "Cannot continue the execution because the session is in the kill state.", 21);
  return reply.exact_done(token::kDone, done::kError | done::kServerError, command::kAbort, 0)
      .close();
}

Reply Reply::routed(const std::string& host, std::uint16_t port) {
  Bytes route(1, '\0');  // TCP
  put(route, port, 2);
  put_text(route, host, 2);
  return Reply().login_ack().env_change(change::kRouting, route).done().close();
}

Reply& Reply::columns(const std::vector<Column>& columns) {
  columns_ = std::make_shared<std::vector<Column>>(columns);
  in_result_ = true;
  Bytes out = start(token::kColumns);
  put(out, columns.size(), 2);
  for (const Column& column : columns) {
    put(out, column.user_type, 4);
    put(out, column.flags, 2);
    put_type(out, column.type);
    if (is_legacy_lob(column.type)) {
      put(out, 1, 1);  // The parts of the table's name.
      put_text(out, "t", 2);
    }
    put_text(out, column.name, 1);
  }
  return raw(out);
}

Reply& Reply::row(const std::vector<Cell>& cells) {
  return raw(row_token(columns_.get(), cells));
}

Reply& Reply::nbc_row(const std::vector<Cell>& cells) {
  Bytes out = start(token::kNbcRow) + Bytes((cells.size() + 7) / 8, '\0');
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].form == Cell::Form::Null) {
      out[1 + i / 8] = static_cast<char>(out[1 + i / 8] | 1 << i % 8);
    } else {
      put_cell(out, columns_->at(i).type, cells[i]);
    }
  }
  return raw(out);
}

Reply& Reply::add_done(std::uint8_t type, std::optional<std::uint64_t> count, std::uint16_t kind) {
  if (kind == 0) kind = in_result_ ? command::kSelect : count ? command::kInsert : 0;
  const std::uint16_t status = (count ? done::kCount : 0) | (failed_ ? done::kError : 0);
  in_result_ = failed_ = false;
  return add(
      {Action::Done, std::make_shared<Bytes>(done_token(type, status, kind, count.value_or(0)))});
}

Reply& Reply::done(std::optional<std::uint64_t> count, std::uint16_t command) {
  return add_done(token::kDone, count, command);
}

Reply& Reply::done_in_proc(std::optional<std::uint64_t> count, std::uint16_t command) {
  return add_done(token::kDoneInProc, count, command);
}

Reply& Reply::fail() {
  failed_ = true;
  return *this;
}

Reply& Reply::done_proc() {
  return add_done(token::kDoneProc, {}, command::kExecute);
}

Reply& Reply::exact_done(std::uint8_t token, std::uint16_t status, std::uint16_t command,
                         std::uint64_t count) {
  in_result_ = failed_ = false;
  return raw(done_token(token, status, command, count));
}

Reply& Reply::message(std::uint8_t token, int number, std::string_view text, int severity,
                      int state, std::string_view procedure, int line) {
  Bytes body;
  put(body, number, 4);
  put(body, state, 1);
  put(body, severity, 1);
  put_text(body, text.substr(0, 16'000), 2);
  put_text(body, kServerName, 1);
  put_text(body, procedure, 1);
  put(body, line, 4);
  return raw(sized_token(token, body));
}

Reply& Reply::info(int number, std::string_view text, int severity, int state,
                   std::string_view procedure, int line) {
  return message(token::kInfo, number, text, severity, state, procedure, line);
}

Reply& Reply::error(int number, std::string_view text, int severity, int state,
                    std::string_view procedure, int line) {
  failed_ = true;
  return message(token::kError, number, text, severity, state, procedure, line);
}

Reply& Reply::return_status(std::int32_t status) {
  returns_ = true;
  Bytes out = start(token::kReturnStatus);
  put(out, status, 4);
  return raw(out);
}

Reply& Reply::return_value(std::uint16_t ordinal, std::string_view name, const Type& type,
                           const Cell& value) {
  returns_ = true;
  Bytes out = start(token::kReturnValue);
  put(out, ordinal, 2);
  put_text(out, name, 1);
  put(out, 1, 1);  // An output parameter, not a function's result.
  put(out, 0, 6);  // UserType and Flags.
  put_type(out, type);
  put_cell(out, type, value);
  return raw(out);
}

Reply& Reply::env_change(std::uint8_t type, std::string_view new_value,
                         std::string_view old_value) {
  Bytes body = start(type);
  if (type == change::kPromote) {
    // The token's length covers its type alone.
    Bytes out = sized_token(token::kEnvChange, body);
    put_counted(out, new_value, 4);
    return raw(out + '\0');
  }
  for (const std::string_view value : {new_value, old_value}) {
    if (type < change::kCollation || type == change::kPartner || type == change::kUserInstance) {
      put_text(body, value, 1);
    } else {
      put_counted(body, value, type >= change::kRouting ? 2 : 1);
    }
  }
  return raw(sized_token(token::kEnvChange, body));
}

Reply& Reply::login_ack(std::uint32_t tds_version) {
  Bytes body(1, '\1');  // T-SQL
  put_big_endian(body, tds_version, 4);
  put_text(body, {"Microsoft SQL Server\0\0", 22}, 1);
  put_big_endian(body, 0x10'00'03E8, 4);  // 16.0.1000
  return raw(sized_token(token::kLoginAck, body));
}

Reply& Reply::raw(std::string_view bytes) {
  if (!actions_.empty()) {
    Action& last = actions_.back();
    if (last.kind == Action::Tokens && last.count == 1 && last.data.use_count() == 1) {
      *last.data += bytes;
      return *this;
    }
  }
  return add({Action::Tokens, std::make_shared<Bytes>(bytes)});
}

Reply& Reply::append(const Reply& other) {
  actions_.insert(actions_.end(), other.actions_.begin(), other.actions_.end());
  return *this;
}

Reply& Reply::repeat(Bytes tokens, std::uint64_t times) {
  // Short pieces are joined beforehand, so that sending costs little more than a copy.
  const std::uint64_t group = std::min<std::uint64_t>(times, 32'768 / (tokens.size() + 1) + 1);
  if (group == 0) return *this;
  const std::size_t size = tokens.size();
  const auto joined = std::make_shared<Bytes>(std::move(tokens));
  for (std::uint64_t i = 1; i < group; ++i) joined->append(*joined, 0, size);
  add({Action::Tokens, joined, times / group});
  return raw(std::string_view(*joined).substr(0, times % group * size));
}

Reply& Reply::repeat_rows(const std::vector<std::vector<Cell>>& rows, std::uint64_t times) {
  Bytes tokens;
  for (const auto& cells : rows) tokens += row_token(columns_.get(), cells);
  return repeat(std::move(tokens), times);
}

Reply& Reply::generate_rows(std::uint64_t count,
                            std::function<std::vector<Cell>(std::uint64_t)> make) {
  auto piece = [columns = columns_, make = std::move(make)](std::uint64_t index) {
    return row_token(columns.get(), make(index));
  };
  return add({.kind = Action::Stream, .count = count, .piece = std::move(piece)});
}

Reply& Reply::huge_row(const std::vector<Cell>& first_cells, std::string_view piece,
                       std::uint64_t times, bool announce_total) {
  Bytes head = row_token(columns_.get(), first_cells);
  put(head, announce_total ? piece.size() * times : ~1ULL, 8);
  auto chunk = std::make_shared<Bytes>();
  put_counted(*chunk, piece, 4);
  raw(head).add({Action::Tokens, chunk, times, false});
  return add({Action::Tokens, std::make_shared<Bytes>(4, '\0'), 1, false});
}

Reply& Reply::add(Action action) {
  actions_.push_back(std::move(action));
  return *this;
}

Reply& Reply::proceed() {
  return add({Action::Proceed});
}
Reply& Reply::flush() {
  return add({Action::Flush});
}
Reply& Reply::wait(const Gate& gate) {
  return add({.kind = Action::Wait, .gate = gate});
}
Reply& Reply::stall() {
  return add({Action::Stall});
}
Reply& Reply::close() {
  return add({Action::Close});
}
Reply& Reply::crash() {
  return add({Action::Crash});
}

Reply& Reply::delay(std::chrono::milliseconds duration) {
  return add({.kind = Action::Delay, .count = static_cast<std::uint64_t>(duration.count())});
}

Reply& Reply::unframed(Bytes bytes) {
  return add({Action::Unframed, std::make_shared<Bytes>(std::move(bytes))});
}

Reply& Reply::on_socket(Bytes bytes) {
  return add({Action::OnSocket, std::make_shared<Bytes>(std::move(bytes))});
}

Reply& Reply::cut_after(std::uint64_t bytes) {
  byte_limit_ = bytes;
  return *this;
}

Reply& Reply::stall_after(std::uint64_t bytes) {
  stall_at_limit_ = true;
  return cut_after(bytes);
}

Reply& Reply::packets_of(std::size_t payload_bytes) {
  packet_payload_ = payload_bytes;
  return *this;
}

Reply& Reply::ignore_attention() {
  ignores_attention_ = true;
  return *this;
}

Bytes Reply::bytes() const {
  Bytes out;
  std::optional<std::size_t> last_done;
  for (const Action& action : actions_) {
    if ((action.kind != Action::Tokens && action.kind != Action::Done) || action.data->empty()) {
      continue;
    }
    if (last_done) out[*last_done + 1] |= done::kMore;
    last_done = action.kind == Action::Done ? std::optional(out.size()) : std::nullopt;
    for (std::uint64_t i = 0; i < action.count; ++i) out += *action.data;
  }
  return out;
}

Reply echo(const std::vector<Parameter>& arguments) {
  std::vector<Column> columns;
  std::vector<Cell> cells;
  for (const Parameter& argument : arguments) {
    const Family family = argument.type.family();
    const bool as_text =
        family == Family::Table || family == Family::Null || !argument.sha256.empty();
    columns.push_back({argument.name, as_text ? Type("nvarchar(max)") : argument.type});
    cells.push_back(argument.null ? Cell(nullptr)
                    : as_text     ? Cell(argument.text())
                                  : Cell::bytes(argument.value));
  }
  if (columns.empty()) return Reply().done();
  return Reply().columns(columns).row(cells).done(1);
}

}  // namespace tidepool::test::server
