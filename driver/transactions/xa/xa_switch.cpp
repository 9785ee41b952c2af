#include "driver/transactions/xa/xa_switch.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <thread>

#include "driver/settings/settings.hpp"
#include "driver/transactions/per_process.hpp"
#include "driver/transactions/thread_context.hpp"
#include "driver/transactions/xa/resource_manager.hpp"

namespace tidepool::driver::xa_switch {
namespace {

struct OpenManager {
  std::shared_ptr<XaServer> server;
  std::string database;
};

/// Any thread may use a manager while some thread has it open.
struct OpenManagers {
  std::mutex mutex;
  std::map<int, OpenManager> by_id;
  std::map<int, std::set<std::thread::id>> openers;
};

thread_local std::string latest_error;

int guarded(long flags, FunctionRef<XaReply()> body) noexcept {
  try {
    latest_error.clear();
    XaReply reply{xa::kErrorAsync, "Asynchronous calls are not supported."};
    try {
      if ((flags & xa::kAsync) == 0) reply = body();
    } catch (const std::exception& error) {
      reply = {xa::kErrorUnavailable, error.what()};
    }
    if (reply.status != xa::kOk) latest_error = reply.message;
    return reply.status;
  } catch (const std::bad_alloc&) {
    return xa::kErrorUnavailable;
  }
}

int with_manager(int id, long flags, FunctionRef<XaReply(const OpenManager&)> body) noexcept {
  return guarded(flags, [&]() -> XaReply {
    auto& managers = per_process<OpenManagers>();
    std::unique_lock lock(managers.mutex);
    const auto found = managers.by_id.find(id);
    if (found == managers.by_id.end()) return {xa::kErrorProtocol, "xa_open has not been called."};
    const OpenManager manager = found->second;
    lock.unlock();
    return body(manager);
  });
}

int with_branch(const SwitchXid* given, int id, long flags,
                FunctionRef<XaReply(const OpenManager&, const Xid&)> body) noexcept {
  return with_manager(id, flags, [&](const OpenManager& manager) -> XaReply {
    const std::optional<Xid> xid = given != nullptr ? given->read() : std::nullopt;
    if (!xid) return {xa::kErrorInvalid, "The XID is null, or too large for SQL Server."};
    return body(manager, *xid);
  });
}

int forward(XaReply (ResourceManager::*verb)(const Xid&, std::int32_t), const SwitchXid* given,
            int id, long flags) noexcept {
  return with_branch(given, id, flags, [&](const OpenManager& manager, const Xid& xid) {
    return (ResourceManager(manager.server).*verb)(xid, static_cast<std::int32_t>(flags));
  });
}

bool is_associated(const OpenManager& manager) {
  const ThreadContext* const thread = ThreadContext::find();
  return thread != nullptr && std::ranges::any_of(thread->associations, [&](const auto& each) {
           return !each->is_closed() && each->is_through(*manager.server);
         });
}

}  // namespace

int open(char* info, int manager, long flags) noexcept {
  return guarded(flags, [&]() -> XaReply {
    auto& managers = per_process<OpenManagers>();
    std::unique_lock lock(managers.mutex);
    if (!managers.by_id.contains(manager)) {
      lock.unlock();
      OpenManager opened;
      try {
        const Settings settings = resolve_settings(info != nullptr ? info : "", {});
        opened = {std::make_shared<XaServer>(settings), settings.connect.database};
        opened.server->open();
      } catch (const std::exception& error) {
        return {opened.server ? xa::kErrorInManager : xa::kErrorInvalid, error.what()};
      }
      lock.lock();
      managers.by_id.emplace(manager, std::move(opened));
    }
    managers.openers[manager].insert(std::this_thread::get_id());
    return {};
  });
}

int close(char* /*info*/, int manager, long flags) noexcept {
  return guarded(flags, [&]() -> XaReply {
    auto& managers = per_process<OpenManagers>();
    const std::lock_guard lock(managers.mutex);
    const auto found = managers.by_id.find(manager);
    if (found == managers.by_id.end()) return {};
    if (is_associated(found->second)) return {xa::kErrorProtocol, "The thread is in a branch."};
    managers.openers[manager].erase(std::this_thread::get_id());
    if (managers.openers[manager].empty()) {
      managers.openers.erase(manager);
      managers.by_id.erase(found);
    }
    return {};
  });
}

int start(SwitchXid* xid, int manager, long flags) noexcept {
  return with_branch(xid, manager, flags, [&](const OpenManager& open, const Xid& id) -> XaReply {
    if (is_associated(open)) return {xa::kErrorProtocol, "The thread is in a branch already."};
    return ResourceManager(open.server)
        .start(id, static_cast<std::int32_t>(flags), std::nullopt, open.database)
        .reply;
  });
}

int end(SwitchXid* xid, int manager, long flags) noexcept {
  return forward(&ResourceManager::end, xid, manager, flags);
}

int roll_back(SwitchXid* xid, int manager, long flags) noexcept {
  return forward(&ResourceManager::roll_back, xid, manager, flags);
}

int prepare(SwitchXid* xid, int manager, long flags) noexcept {
  return forward(&ResourceManager::prepare, xid, manager, flags);
}

int commit(SwitchXid* xid, int manager, long flags) noexcept {
  return forward(&ResourceManager::commit, xid, manager, flags);
}

int forget(SwitchXid* xid, int manager, long flags) noexcept {
  return forward(&ResourceManager::forget, xid, manager, flags);
}

int recover(SwitchXid* xids, long count, int manager, long flags) noexcept {
  return with_manager(manager, flags, [&](const OpenManager& open) -> XaReply {
    if (count < 0 || (xids == nullptr && count > 0)) {
      return {xa::kErrorInvalid, "There is no room for XIDs."};
    }
    std::vector<Xid> found;
    XaReply reply =
        ResourceManager(open.server).recover(static_cast<std::int32_t>(flags), count, found);
    if (reply.status < xa::kOk) return reply;
    std::ranges::transform(found, xids, SwitchXid::of);
    return {static_cast<std::int32_t>(found.size())};
  });
}

int complete(int* /*handle*/, int* /*result*/, int /*manager*/, long flags) noexcept {
  return guarded(flags, [] {
    return XaReply{xa::kErrorProtocol, "No call is asynchronous, so none is there to complete."};
  });
}

const char* last_error() noexcept {
  return latest_error.c_str();
}

}  // namespace tidepool::driver::xa_switch
