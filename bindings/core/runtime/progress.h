// Telling the caller of turbocam.h how far a call has come, and letting it stop the call.
#pragma once

#include <atomic>
#include <cstdint>

#include "turbocam.h"

namespace turbocam {

struct ProgressListener {
  turbocam_progress function = nullptr;
  void* user = nullptr;
};

// Of one call. Work is counted in the pixels of finished tiles.
class Progress {
 public:
  explicit Progress(ProgressListener listener);
  ~Progress();
  Progress(const Progress&) = delete;

  // Of the call that this thread makes; null on the other threads, or if nobody listens.
  static Progress* current();

  // The next `pixels` take that call to the share `until`.
  static void expect(double pixels, float until);

  // From any thread. On the caller's it reports, and throws if the call is to stop.
  void add(int64_t pixels);

  void finish() const;

 private:
  ProgressListener listener_;
  Progress* outer_;
  std::atomic<int64_t> done_{0};
  double expected_ = 1;
  float from_ = 0, until_ = 0;
};

}  // namespace turbocam
