// Frame-sized memory.
#pragma once

#include <cstddef>

namespace turbocam {

// A block that only grows, on huge pages where the system has them.
//
// Fresh pages cost up to a fifth of a job's time, so the last few blocks are kept for the next job
// of their size. The system may take their pages whenever it needs them, and any other job frees
// them.
class Arena {
 public:
  Arena() = default;
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  void* reserve(size_t bytes);

  // For a result. Its owner may keep it, so a miss does not mean that the job is another one.
  void* reserve_result(size_t bytes);

 private:
  void* grown(size_t bytes, bool tidy);

  void* block_ = nullptr;
  size_t size_ = 0;
};

}  // namespace turbocam
