#include "driver/transactions/commit/log_format.hpp"

#include <fmt/core.h>

#include <boost/crc.hpp>
#include <charconv>
#include <optional>

namespace tidepool::driver {
namespace {

constexpr std::string_view kFormatName = "tidepool-decision-log ";
constexpr std::string_view kVersion = "1";
/// A blank, eight digits and the line's end.
constexpr std::size_t kTrailerSize = 10;

std::string escape(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    escaped += byte < ' ' || c == '%' ? fmt::format("%{:02X}", byte) : std::string(1, c);
  }
  return escaped;
}

template <typename Number>
bool parse_number(std::string_view text, Number& number, int base = 10) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base);
  return error == std::errc() && end == text.end();
}

std::optional<std::string> unescape(std::string_view text) {
  std::string plain;
  for (std::size_t index = 0; index < text.size(); ++index) {
    auto byte = static_cast<unsigned char>(text[index]);
    if (byte == '%') {
      if (index + 2 >= text.size() || !parse_number(text.substr(index + 1, 2), byte, 16)) return {};
      index += 2;
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

std::string_view take_word(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find(' '));
  text.remove_prefix(std::min(word.size() + 1, text.size()));
  return word;
}

class Parser {
 public:
  LogContent parse(std::string_view text) && {
    for (std::size_t end = 0; (end = text.find('\n')) != std::string_view::npos; ++line_number_) {
      if (!read_line(text.substr(0, end + 1))) return std::move(content_);
      text.remove_prefix(end + 1);
    }
    read_torn_line(text);
    return std::move(content_);
  }

 private:
  bool damaged(std::string_view why) {
    content_.damage = fmt::format("line {} {}", line_number_, why);
    return false;
  }

  bool read_line(std::string_view line) {
    const std::string_view record =
        line.substr(0, line.size() - std::min(line.size(), kTrailerSize));
    LogPosition next = content_.end;
    if (next.encoder.line(record) != line) return damaged("does not match its checksum");
    if (line_number_ == 1 && record.starts_with(kFormatName)) {
      const std::string_view version = record.substr(kFormatName.size());
      if (version != kVersion) {
        return damaged(fmt::format("names format {}, which needs a newer Tidepool", version));
      }
    } else if (!read_record(record)) {
      return damaged("is not a record that can stand there");
    }
    next.offset += line.size();
    content_.end = std::move(next);
    if (record == "prepare") content_.after_intent = content_.end;
    return true;
  }

  bool read_record(std::string_view rest) {
    const std::string_view kind = take_word(rest);
    if (line_number_ <= 2) {
      Intent& intent = content_.intent;
      intent.transaction = take_word(rest);
      return line_number_ == 2 && kind == "transaction" &&
             parse_number(take_word(rest), intent.process) && parse_number(rest, intent.unix_time);
    }
    if (!content_.has_intent) {
      content_.has_intent = kind == "prepare" && rest.empty();
      return content_.has_intent || read_branch(kind, rest);
    }
    if (kind == "commit" && rest.empty() && awaits_decision()) return content_.commit = true;
    std::uint32_t number = 0;
    return kind == "done" && parse_number(rest, number) && content_.done.insert(number).second;
  }

  bool read_branch(std::string_view kind, std::string_view rest) {
    BranchRecord branch;
    if (kind != "server" && kind != "resource") return false;
    branch.kind = kind == "server" ? BranchRecord::Kind::Server : BranchRecord::Kind::Resource;
    if (!parse_number(take_word(rest), branch.number)) return false;
    branch.address = unescape(rest).value_or("");
    if (branch.address.empty()) return false;
    content_.intent.branches.push_back(std::move(branch));
    return true;
  }

  bool awaits_decision() const {
    return content_.has_intent && content_.end.offset == content_.after_intent.offset;
  }

  /// A torn line matters only where the decision would stand, or where it is too long to be one
  /// line and so may have swallowed the decision.
  void read_torn_line(std::string_view tail) {
    if (tail.empty()) return;
    const std::string_view written = tail.substr(0, tail.find_last_not_of('\0') + 1);
    if (!content_.has_intent) {
      if (written.size() != tail.size() || written.find('\0') != std::string_view::npos) {
        damaged("is overwritten, and so may be what followed it");
      }
      return;
    }
    if (!awaits_decision()) return;
    const std::string decision = LogEncoder(content_.end.encoder).commit();
    if (!written.empty() && decision.starts_with(written)) {
      // Its first byte is written only once all have voted to commit, and nobody rolls back while
      // any of it is there. So committing is right whether or not the rest ever reached the disk.
      content_.commit = true;
    } else if (tail.size() >= decision.size() && !tail.starts_with("done ")) {
      damaged("is unreadable, and may have been the decision to commit");
    }
  }

  LogContent content_;
  std::size_t line_number_ = 1;
};

}  // namespace

std::string LogEncoder::line(std::string_view record) {
  records_.append(record).push_back('\n');
  boost::crc_32_type checksum;
  checksum.process_bytes(records_.data(), records_.size());
  return fmt::format("{} {:08x}\n", record, checksum.checksum());
}

std::string LogEncoder::intent(const Intent& intent) {
  std::string text = line(fmt::format("{}{}", kFormatName, kVersion));
  text += line(
      fmt::format("transaction {} {} {}", intent.transaction, intent.process, intent.unix_time));
  for (const BranchRecord& branch : intent.branches) {
    text += line(fmt::format("{} {} {}",
                             branch.kind == BranchRecord::Kind::Server ? "server" : "resource",
                             branch.number, escape(branch.address)));
  }
  return text + line("prepare");
}

std::string LogEncoder::done(std::uint32_t branch) {
  return line(fmt::format("done {}", branch));
}

LogContent parse_log(std::string_view text) {
  return Parser().parse(text);
}

}  // namespace tidepool::driver
