#include "runtime/runtime.h"

#include <HalideRuntime.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <mutex>
#include <new>
#include <shared_mutex>
#include <utility>

#include "runtime/platform.h"

namespace turbocam {
namespace {

constexpr size_t kAlignment = 128;

// Free lists by power of two. A block's header sits one alignment before its data.
class Pool {
 public:
  ~Pool() {
    for (Header* list : free_) {
      while (list) release(std::exchange(list, list->next));
    }
  }

  void* take(size_t bytes) {
    size_t order = 10;
    while (order < kOrders && (size_t{1} << order) < bytes) ++order;
    Header* header;
    if (order < kOrders && free_[order]) {
      header = std::exchange(free_[order], free_[order]->next);
    } else {
      const size_t size = order < kOrders ? size_t{1} << order : bytes;
      header = new (allocate(size + 2 * kAlignment, kAlignment)) Header{order, nullptr};
    }
    return reinterpret_cast<char*>(header) + kAlignment;
  }

  void give(void* data) {
    auto* header = reinterpret_cast<Header*>(static_cast<char*>(data) - kAlignment);
    if (header->order == kOrders) return release(header);
    header->next = std::exchange(free_[header->order], header);
  }

 private:
  static constexpr size_t kOrders = 23;  // blocks above 4 MB are not kept
  struct Header {
    size_t order;
    Header* next;
  };
  std::array<Header*, kOrders> free_{};
};

struct ThreadState {
  Pool pool;
  std::string kernel_message;
  int running = 0;  // an app's own Halide pipelines may share the runtime: leave those alone
  bool in_task = false;
};
thread_local ThreadState state;

halide_error_handler_t outer_error;
halide_malloc_t outer_malloc;
halide_free_t outer_free;

void on_error(void* user, const char* message) {
  if (!state.running) return outer_error(user, message);
  state.kernel_message = message;
}

void* on_malloc(void* user, size_t bytes) {
  if (!state.running) return outer_malloc(user, bytes);
  try {
    return state.pool.take(bytes);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

void on_free(void* user, void* block) {
  if (!state.running) return outer_free(user, block);
  state.pool.give(block);
}

// A child of fork() inherits the pool's state but not its threads. So fork() waits until no kernel
// runs and stops the pool, which restarts by itself on both sides. The turnstile keeps a stream of
// new calls from starving it.
std::shared_mutex kernels_running;
std::mutex turnstile;

void before_fork() {
  turnstile.lock();
  const std::lock_guard<std::shared_mutex> alone(kernels_running);
  halide_shutdown_thread_pool();
}

void after_fork() { turnstile.unlock(); }

void install_hooks() {
  outer_error = halide_set_error_handler(on_error);
  outer_malloc = halide_set_custom_malloc(on_malloc);
  outer_free = halide_set_custom_free(on_free);
  around_fork(before_fork, after_fork);
}

std::atomic<int> requested_threads{0};

struct Loop {
  const std::function<void(int)>& task;
  const int count;
  std::atomic<int> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure{};
};

int work(void*, int, uint8_t* closure) {
  Loop& loop = *reinterpret_cast<Loop*>(closure);
  ++state.running;
  state.in_task = true;
  try {
    for (int i; !loop.failed && (i = loop.next++) < loop.count;) loop.task(i);
  } catch (...) {
    if (!loop.failed.exchange(true)) loop.failure = std::current_exception();
  }
  state.in_task = false;
  --state.running;
  return 0;
}

}  // namespace

void check(int kernel_result) {
  if (kernel_result == halide_error_code_out_of_memory) throw std::bad_alloc();
  if (kernel_result == 0) return;
  std::string& message = state.kernel_message;
  message.erase(message.find_last_not_of('\n') + 1);
  throw Error(TURBOCAM_KERNEL_FAILED, "a kernel failed: " + message);
}

Running::Running() {
  static std::once_flag once;
  std::call_once(once, install_hooks);
  if (state.running++ > 0) return;
  const std::lock_guard<std::mutex> pass(turnstile);
  kernels_running.lock_shared();
}

Running::~Running() {
  if (--state.running == 0) kernels_running.unlock_shared();
}

void set_threads(int count) { requested_threads = std::clamp(count, 0, 256); }

void parallel_for(int count, const std::function<void(int)>& task) {
  const int wanted = requested_threads;
  const int threads = state.in_task ? 1 : wanted > 0 ? wanted : usable_cores();
  if (threads == 1 || count == 1) {
    for (int i = 0; i < count; ++i) task(i);
    return;
  }
  Loop loop{task, count};
  halide_set_num_threads(threads);
  halide_do_par_for(nullptr, work, 0, std::min(threads, count), reinterpret_cast<uint8_t*>(&loop));
  if (loop.failure) std::rethrow_exception(loop.failure);
}

void ReturnScratch::operator()(void* block) const { state.pool.give(block); }

Scratch borrow(size_t bytes) { return Scratch(state.pool.take(bytes)); }

}  // namespace turbocam
