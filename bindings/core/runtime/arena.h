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

  // With `tidy`, finding no kept block of this size frees the others. A result goes without: its
  // owner may keep it, so a miss does not mean that the job is another one.
  void* reserve(size_t bytes, bool tidy = true);

  // Gives the block back to the system, and all that are kept.
  void trim();

 private:
  void* block_ = nullptr;
  size_t size_ = 0;
};

}  // namespace turbocam
