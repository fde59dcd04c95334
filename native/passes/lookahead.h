// Fetching from memory ahead of need.
#pragma once

#include "lanes.h"

namespace passes {

// Fetches what is needed next into the second-level cache, a little at each step of other work.
class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const void* next, int64_t bytes, int64_t steps)
      : at_(reinterpret_cast<uintptr_t>(next)), stride_(ceiling(bytes, steps)) {}

  // Whether a step fetches at most one line. `step<true>` then does the same with no loop.
  bool gentle() const { return stride_ <= kLine; }

  template <bool Gentle = false>
  void step() {
    const uintptr_t end = at_ + stride_;
    do {
      __builtin_prefetch(reinterpret_cast<const void*>(at_), 0, 2);
      at_ += kLine;
    } while (!Gentle && at_ < end);
    at_ = end;
  }

 private:
  uintptr_t at_;
  int64_t stride_;
};

// The same for a few separate regions of memory, up to a total that leaves the cache to the work.
template <int Most>
class Regions {
 public:
  void add(const void* start, int64_t bytes) {
    constexpr int64_t kMostLines = (256 << 10) / kLine;
    const int64_t lines = least(ceiling(bytes, kLine), kMostLines - lines_);
    if (lines <= 0 || count_ == Most) return;
    regions_[count_++] = {static_cast<const char*>(start), lines};
    lines_ += lines;
  }

  void spread_over(int64_t steps) { each_ = ceiling(lines_, steps > 0 ? steps : 1); }

  void step() {
    for (int64_t left = each_; left > 0 && done_ < count_;) {
      Region& region = regions_[done_];
      const int64_t lines = least(left, region.lines);
      for (int64_t i = 0; i < lines; i++) __builtin_prefetch(region.start + i * kLine, 0, 2);
      region = {region.start + lines * kLine, region.lines - lines};
      left -= lines;
      if (region.lines == 0) done_++;
    }
  }

 private:
  struct Region {
    const char* start;
    int64_t lines;
  };

  Region regions_[Most];
  int count_ = 0;
  int done_ = 0;
  int64_t lines_ = 0;
  int64_t each_ = 0;
};

// Takes lines that are about to be written from the other cores, or from memory. Stores would do
// so one after another, and hold up all those behind them. Any address is safe.
inline void claim(const void* start, int64_t bytes = kLine) {
  for (int64_t i = 0; i < bytes; i += kLine) {
    __builtin_prefetch(static_cast<const char*>(start) + i, 1);
  }
}

// For a pass that reads rows in order, and stops to work on each: the processor's own prefetching
// would stop with it. Any address is safe.
inline void fetch_ahead_of(const float* read) {
  constexpr uintptr_t kAhead = 4096;
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(read) + kAhead));
}

// Returns a vector of such a row from its i-th value on, with zeros past the row's end.
inline Floats padded(const float* row, int64_t i, int64_t width) {
  fetch_ahead_of(row + i);
  if (__builtin_expect(i + kLanes <= width, 1)) return load(row + i);
  return i < width ? load(row + i, width - i) : Floats{};
}

}  // namespace passes
