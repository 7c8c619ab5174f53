#include "runtime/platform.h"

#ifdef _WIN32
#include <malloc.h>
#else
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#endif

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <new>
#include <thread>

namespace turbocam {

#ifdef _WIN32

void* allocate(size_t bytes, size_t alignment) {
  if (void* block = _aligned_malloc(bytes, alignment)) return block;
  throw std::bad_alloc();
}

void release(void* block) { _aligned_free(block); }

void around_fork(void (*)(), void (*)()) {}

#else

void* allocate(size_t bytes, size_t alignment) {
  void* block = nullptr;
  if (posix_memalign(&block, alignment, bytes) != 0) throw std::bad_alloc();
  return block;
}

void release(void* block) { std::free(block); }

void around_fork(void (*before)(), void (*after)()) { pthread_atfork(before, after, after); }

#endif

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(block, bytes, MADV_HUGEPAGE);
#endif
}

bool offer_pages([[maybe_unused]] void* block, [[maybe_unused]] size_t bytes) {
#ifdef MADV_FREE
  return madvise(block, bytes, MADV_FREE) == 0;
#else
  return false;
#endif
}

bool has_half_floats() {
#if defined(__aarch64__) && defined(__linux__)
  constexpr unsigned long kScalarAndVector = 3 << 9;  // HWCAP_FPHP and HWCAP_ASIMDHP
  return (getauxval(AT_HWCAP) & kScalarAndVector) == kScalarAndVector;
#elif defined(__aarch64__) && defined(__APPLE__)
  return true;
#else
  return false;
#endif
}

int usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(1u, std::thread::hardware_concurrency()));
}

}  // namespace turbocam
