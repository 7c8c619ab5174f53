// Without the NDK the library is compiled against musl's headers. This supplies, from what
// Android's C library has, the few things that those headers or the NDK's start files promise.
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <thread>

namespace {

constexpr int kProcessorsOnline = 97;  // Android's _SC_NPROCESSORS_ONLN; musl has another number

// What the compiler emits for a thread_local under -femulated-tls. Android's loader has no other
// kind before API 29.
struct ThreadLocal {
  size_t size, alignment;
  std::atomic<uintptr_t> key_plus_one;  // 0 until first use
  const void* initial_value;            // null for zeros
};

pthread_key_t key_of(ThreadLocal& variable) {
  uintptr_t stored = variable.key_plus_one;
  if (stored) return static_cast<pthread_key_t>(stored - 1);
  pthread_key_t key;
  if (pthread_key_create(&key, std::free) != 0) std::abort();
  if (variable.key_plus_one.compare_exchange_strong(stored, uintptr_t{key} + 1)) return key;
  pthread_key_delete(key);  // another thread was quicker
  return static_cast<pthread_key_t>(stored - 1);
}

}  // namespace

extern "C" {

int* __errno();
int __register_atfork(void (*)(), void (*)(), void (*)(), void* library);
int __cxa_thread_atexit_impl(void (*)(void*), void* object, void* library);

void* __dso_handle = &__dso_handle;

int* __errno_location() { return __errno(); }

int pthread_atfork(void (*before)(), void (*in_parent)(), void (*in_child)()) {
  return __register_atfork(before, in_parent, in_child, &__dso_handle);
}

// These destructors run before those of the keys, and so while the memory is still there.
int __cxa_thread_atexit(void (*destructor)(void*), void* object, void* library) {
  return __cxa_thread_atexit_impl(destructor, object, library);
}

// The compiler calls it for memcmp, and 64-bit Android does not have it.
int bcmp(const void* a, const void* b, size_t size) { return std::memcmp(a, b, size); }

// Android has it from API 28.
void* aligned_alloc(size_t alignment, size_t size) {
  void* block;
  return posix_memalign(&block, std::max(alignment, sizeof block), size) == 0 ? block : nullptr;
}

void* __emutls_get_address(ThreadLocal* variable) {
  const pthread_key_t key = key_of(*variable);
  if (void* value = pthread_getspecific(key)) return value;
  void* value = aligned_alloc(variable->alignment, variable->size);
  if (!value || pthread_setspecific(key, value) != 0) std::abort();
  return variable->initial_value ? std::memcpy(value, variable->initial_value, variable->size)
                                 : std::memset(value, 0, variable->size);
}

}  // extern "C"

unsigned std::thread::hardware_concurrency() noexcept {
  return static_cast<unsigned>(std::max(sysconf(kProcessorsOnline), 1L));
}
