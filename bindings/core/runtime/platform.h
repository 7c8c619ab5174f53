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

// arm64's sdot, or AVX-512 with VNNI. The variable TURBOCAM_NO_DOT_PRODUCTS hides them.
bool has_dot_products();

// Does nothing where there is no fork().
void around_fork(void (*before)(), void (*after)());

}  // namespace turbocam
