#include "runtime/arena.h"

#include <atomic>
#include <utility>

#include "runtime/platform.h"

namespace turbocam {
namespace {

constexpr size_t kAlignment = 128, kHugePage = size_t{2} << 20, kLargestKept = size_t{256} << 20;

// Without locks, which a fork() could leave held. A slot's size is a claim on it.
struct Spare {
  std::atomic<size_t> size{0};
  std::atomic<void*> block{nullptr};
};
Spare spares[8];

void* take_spare(size_t bytes, bool tidy) {
  for (const bool fitting : {true, false}) {
    for (Spare& spare : spares) {
      if ((fitting || !tidy) && spare.size != bytes) continue;
      void* block = spare.block.exchange(nullptr);
      if (block && spare.size.exchange(0) == bytes) return block;
      release(block);
    }
  }
  return nullptr;
}

bool keep_spare(void* block, size_t bytes) {
  if (bytes < kHugePage || bytes > kLargestKept ||
      !offer_pages(block, bytes / kHugePage * kHugePage))
    return false;
  for (Spare& spare : spares) {
    if (size_t none = 0; !spare.size.compare_exchange_strong(none, bytes)) continue;
    spare.block = block;
    return true;
  }
  return false;
}

}  // namespace

Arena::~Arena() {
  if (!keep_spare(block_, size_)) release(block_);
}

void Arena::trim() {
  release(std::exchange(block_, nullptr));
  size_ = 0;
  take_spare(0, /*tidy=*/true);
}

void* Arena::reserve(size_t bytes, bool tidy) {
  if (bytes <= size_) return block_;
  release(std::exchange(block_, nullptr));
  size_ = 0;
  const bool huge = bytes >= kHugePage;
  if (!huge || !(block_ = take_spare(bytes, tidy)))
    block_ = allocate(bytes, huge ? kHugePage : kAlignment);
  if (huge) prefer_huge_pages(block_, bytes);
  size_ = bytes;
  return block_;
}

}  // namespace turbocam
