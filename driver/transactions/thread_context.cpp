#include "driver/transactions/thread_context.hpp"

#include <pthread.h>

#include <system_error>

#include "driver/pooling/process_state.hpp"
#include "driver/transactions/scopes/scope.hpp"

namespace tidepool::driver {
namespace {

void end_thread(void* value) {
  auto* const context = static_cast<ThreadContext*>(value);
  if (context->process->is_inherited()) return;
  for (const auto& scope : context->scopes) drop_scope(*scope);
  delete context;
}

/// Not `thread_local`, which in a loaded library allocates at each thread's first use, and whose
/// destructors would also run, and start work, while the process exits.
pthread_key_t context_key() {
  static const pthread_key_t key = [] {
    pthread_key_t made{};
    if (const int error = pthread_key_create(&made, end_thread)) {
      throw std::system_error(error, std::generic_category(), "pthread_key_create");
    }
    return made;
  }();
  return key;
}

}  // namespace

ThreadContext* ThreadContext::find() {
  auto* const context = static_cast<ThreadContext*>(pthread_getspecific(context_key()));
  return context == nullptr || context->process->is_inherited() ? nullptr : context;
}

ThreadContext& ThreadContext::current() {
  if (ThreadContext* const existing = find()) return *existing;
  auto context = std::make_unique<ThreadContext>(ThreadContext{&ProcessState::current()});
  if (pthread_setspecific(context_key(), context.get()) != 0) throw std::bad_alloc();
  return *context.release();
}

}  // namespace tidepool::driver
