// What the core needs around Halide's runtime: errors, threads and scratch memory.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "turbocam.h"

namespace turbocam {

struct Error : std::runtime_error {
  Error(turbocam_status code, const std::string& what) : std::runtime_error(what), status(code) {}
  turbocam_status status;
};

inline void require(bool condition, const char* complaint) {
  if (!condition) throw Error(TURBOCAM_INVALID_ARGUMENT, complaint);
}

// Throws with Halide's message unless a kernel's result is 0.
void check(int kernel_result);

// Held while kernels may run. It routes Halide's errors and allocations here, and holds off fork().
class Running {
 public:
  Running();
  ~Running();
  Running(const Running&) = delete;
  Running& operator=(const Running&) = delete;
};

void set_threads(int count);

// Runs task(0) to task(count - 1) on all threads, and throws the first failure. Within a task it
// is a plain loop.
void parallel_for(int count, const std::function<void(int)>& task);

// A block from this thread's pool. The last block returned is the first lent again, so a tile's
// buffers stay in the cache and no page is touched for the first time after the first tile.
struct ReturnScratch {
  void operator()(void* block) const;
};
using Scratch = std::unique_ptr<void, ReturnScratch>;
Scratch borrow(size_t bytes);

}  // namespace turbocam
