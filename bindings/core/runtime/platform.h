// All that the core asks of the operating system.
#pragma once

#include <cstddef>

namespace turbocam {

void* allocate(size_t bytes, size_t alignment);  // throws std::bad_alloc
void release(void* block);
void prefer_huge_pages(void* block, size_t bytes);

// Lets the system take the pages back whenever it needs them. False if it has no way to.
bool offer_pages(void* block, size_t bytes);

int usable_cores();

// Whether a 64-bit ARM processor can compute in 16-bit floats.
bool has_half_floats();

// Does nothing where there is no fork().
void around_fork(void (*before)(), void (*after)());

}  // namespace turbocam
