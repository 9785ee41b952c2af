#include "server/sql/transactions.hpp"

#include <fmt/core.h>

#include <utility>

#include "server/wire/bytes.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

/// Stands in the savepoints for the name of the outermost BEGIN.
constexpr std::size_t kWholeTransaction = SIZE_MAX;

Bytes descriptor_bytes(std::uint64_t descriptor) {
  Bytes bytes;
  put(bytes, descriptor, 8);
  return bytes;
}

}  // namespace

void abort_transaction(Instance& instance, Transaction& transaction) {
  instance.storage.roll_back(transaction);
  transaction.ended = true;
}

void Transactions::join(std::shared_ptr<Transaction> transaction, std::uint8_t change, Reply& out) {
  session_.transaction = std::move(transaction);
  session_.transaction_depth = 1;
  session_.descriptor =
      static_cast<std::uint64_t>(session_.spid) << 32 | ++instance_.last_descriptor;
  out.env_change(change, descriptor_bytes(session_.descriptor));
}

void Transactions::leave(std::uint8_t change, Reply& out) {
  out.env_change(change, {}, descriptor_bytes(std::exchange(session_.descriptor, 0)));
  session_.transaction = nullptr;
  session_.transaction_depth = 0;
}

void Transactions::begin(Reply& out, const std::string& name) {
  if (session_.transaction) {
    check_alive();
    ++session_.transaction_depth;
    return;
  }
  join(std::make_shared<Transaction>(), change::kBegin, out);
  if (!name.empty()) session_.transaction->savepoints[name] = kWholeTransaction;
}

void Transactions::commit(Reply& out) {
  if (session_.transaction_depth > 1) {
    --session_.transaction_depth;
    return;
  }
  if (!session_.transaction || session_.transaction->distributed) {
    throw SqlError(3902, "The COMMIT TRANSACTION request has no corresponding BEGIN TRANSACTION.");
  }
  instance_.storage.commit(session_.transaction);
  leave(change::kCommit, out);
}

void Transactions::roll_back(Reply& out, const std::string& name) {
  if (session_.transaction_depth == 0) {
    throw SqlError(3903,
                   "The ROLLBACK TRANSACTION request has no corresponding BEGIN TRANSACTION.");
  }
  Transaction& transaction = *session_.transaction;
  if (!name.empty() && !transaction.savepoints.contains(name)) {
    throw SqlError(
        6401,
        fmt::format("Cannot roll back {}. No transaction or savepoint of that name was found.",
                    name));
  }
  if (!name.empty() && transaction.savepoints[name] != kWholeTransaction) {
    return instance_.storage.roll_back(transaction, transaction.savepoints[name]);
  }
  if (!transaction.prepared) abort_transaction(instance_, transaction);
  if (!transaction.distributed) return leave(change::kRollback, out);
  // The session stays in the dead transaction until the client takes it out.
  out.env_change(change::kRollback, {}, descriptor_bytes(session_.descriptor));
  session_.transaction_depth = 0;
}

void Transactions::save(const std::string& name) {
  if (!session_.transaction) {
    throw SqlError(628, "Cannot issue SAVE TRANSACTION when there is no active transaction.");
  }
  session_.transaction->savepoints[name] = session_.transaction->changes.size();
}

void Transactions::propagate(const Bytes& cookie, Reply& out) {
  expire_branches(instance_, false);
  std::shared_ptr<Transaction> wanted;
  for (const XaBranch& branch : instance_.branches) {
    if (branch.cookie == cookie && branch.state == XaBranch::Active) wanted = branch.transaction;
  }
  if (!wanted && !cookie.empty()) {
    throw SqlError(8509,
                   "Import of Microsoft Distributed Transaction Coordinator (MS DTC) transaction "
                   "failed: 0x8004d00e(XACT_E_NOTRANSACTION).");
  }
  if (session_.transaction && session_.transaction->distributed) leave(change::kDefect, out);
  if (session_.transaction) roll_back(out);
  if (wanted) {
    join(wanted, change::kEnlist, out);
    session_.isolation = kSerializable;
  }
  out.columns({{"", "varbinary(8)"}}).row({Cell::bytes(descriptor_bytes(session_.descriptor))});
}

void Transactions::serve(const TransactionRequest& request, Reply& out) {
  switch (request.kind) {
    case TransactionRequest::GetAddress:
    case TransactionRequest::Promote:
      throw SqlError(8501, fmt::format("MSDTC on server '{}' is unavailable.", kServerName));
    case TransactionRequest::Propagate: return propagate(request.cookie, out);
    case TransactionRequest::Save: return save(request.name);
    case TransactionRequest::Begin: begin(out, request.name); break;
    case TransactionRequest::Commit: commit(out); break;
    case TransactionRequest::Rollback: roll_back(out, request.name); break;
  }
  if (request.begin_again) begin(out);
  if (request.isolation != 0) session_.isolation = request.isolation;
}

void Transactions::check_descriptor(std::uint64_t descriptor) const {
  if (descriptor == session_.descriptor || (session_.transaction && session_.transaction->ended))
    return;
  if (descriptor == 0) {
    throw SqlError(3989,
                   "New request is not allowed to start because it should come with valid "
                   "transaction descriptor.");
  }
  throw SqlError(
      3971, fmt::format("The server failed to resume the transaction. Desc:{:x}.", descriptor));
}

void Transactions::check_alive() const {
  if (!session_.transaction || !session_.transaction->distributed) return;
  expire_branches(instance_, false);
  if (session_.transaction->ended || session_.transaction->prepared) {
    throw SqlError(8525,
                   "Distributed transaction completed. Either enlist this session in a new "
                   "transaction or the NULL transaction.");
  }
}

void Transactions::abandon() {
  if (!session_.transaction) return;
  if (!session_.transaction->prepared) abort_transaction(instance_, *session_.transaction);
  Reply unheard;
  leave(change::kRollback, unheard);
}

}  // namespace tidepool::test::server
