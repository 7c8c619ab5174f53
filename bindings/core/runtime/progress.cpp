#include "runtime/progress.h"

#include <algorithm>
#include <utility>

#include "runtime/runtime.h"

namespace turbocam {
namespace {

constexpr float kNearlyDone = 0.99f;  // 1 is kept for the end

thread_local Progress* of_this_thread = nullptr;

}  // namespace

Progress::Progress(ProgressListener listener)
    : listener_(listener),
      outer_(std::exchange(of_this_thread, listener.function ? this : nullptr)) {}

Progress::~Progress() { of_this_thread = outer_; }

Progress* Progress::current() { return of_this_thread; }

void Progress::expect(double pixels, float until) {
  Progress* own = current();
  if (!own) return;
  own->from_ = std::exchange(own->until_, until);
  own->expected_ = pixels;
  own->done_ = 0;
}

void Progress::add(int64_t pixels) {
  done_ += pixels;
  if (this != current()) return;
  const auto part = static_cast<float>(std::min(static_cast<double>(done_) / expected_, 1.0));
  if (!listener_.function(listener_.user, kNearlyDone * (from_ + (until_ - from_) * part)))
    throw Error(TURBOCAM_CANCELLED, "the call was cancelled");
}

void Progress::finish() const {
  if (listener_.function && until_ > 0) listener_.function(listener_.user, 1);
}

}  // namespace turbocam
