// The clock and the process's memory, readable without the GIL.
#pragma once
#include <chrono>
#include <cstdio>
#if defined(__linux__)
#include <unistd.h>
#elif !defined(_WIN32)
#include <sys/resource.h>
#endif

static inline double satsmith_clock() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Resident bytes: current on Linux, peak on other POSIX systems, unknown (0) on Windows.
static inline double satsmith_resident() {
#if defined(__linux__)
  long size = 0, pages = 0;
  if (std::FILE *statm = std::fopen("/proc/self/statm", "r")) {
    if (std::fscanf(statm, "%ld %ld", &size, &pages) != 2) pages = 0;
    std::fclose(statm);
  }
  return double(pages) * double(sysconf(_SC_PAGESIZE));
#elif defined(_WIN32)
  return 0;
#else
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
#if defined(__APPLE__)
  return double(usage.ru_maxrss);
#else
  return 1024.0 * double(usage.ru_maxrss);
#endif
#endif
}
