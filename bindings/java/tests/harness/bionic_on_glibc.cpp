// What Android's C library and liblog have and glibc lacks, for running the x86_64 library here.
#include <cerrno>
#include <cstdio>

extern "C" int* __errno() { return &errno; }

extern "C" int __android_log_print(int, const char* tag, const char* format, ...) {
  return std::fprintf(stderr, "%s: %s\n", tag, format);
}
