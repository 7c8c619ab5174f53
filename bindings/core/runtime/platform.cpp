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

#ifdef __x86_64__
#include <cpuid.h>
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

namespace {

bool processor_has_dot_products() {
#if defined(__aarch64__) && defined(__linux__)
  constexpr unsigned long kAsimdDp = 1 << 20;
  return getauxval(AT_HWCAP) & kAsimdDp;
#elif defined(__aarch64__) && defined(__APPLE__)
  return true;
#elif defined(__x86_64__)
  // VNNI, and the rest of what Ice Lake and Zen 4 share, since the kernels' compiler may use it.
  constexpr unsigned kSavesVectors = 1 << 27, kAllVectorState = 0xe6;
  constexpr unsigned kFoundation = 1 << 16 | 1 << 17 | 1 << 21 | 1 << 28 | 1 << 30 | 1u << 31;
  constexpr unsigned kBytes = 1 << 1 | 1 << 6 | 1 << 8 | 1 << 11 | 1 << 12 | 1 << 14;
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & kSavesVectors)) return false;
  __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  return (a & kAllVectorState) == kAllVectorState && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
         (b & kFoundation) == kFoundation && (c & kBytes) == kBytes;
#else
  return false;
#endif
}

}  // namespace

bool has_dot_products() {
  static const bool found = processor_has_dot_products();
  return found && !std::getenv("TURBOCAM_NO_DOT_PRODUCTS");
}

int usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(1u, std::thread::hardware_concurrency()));
}

}  // namespace turbocam
