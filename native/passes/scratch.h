// Memory that a pass needs only while it runs.
#pragma once

#include <cstdlib>

#include "lanes.h"

namespace passes {

// Rows of floats, uninitialised. A row starts on a cache line and has a spare vector at its end.
// Rows lie an odd number of lines apart, so that they fall into different sets of the cache.
class Scratch {
 public:
  Scratch(int64_t rows, int64_t width)
      : stride_(((ceiling(width, kLineFloats) + 1) | 1) * kLineFloats),
        memory_(std::malloc(rows * stride_ * sizeof(float) + kLine)) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { std::free(memory_); }

  bool allocated() const { return memory_ != nullptr; }

  float* at(int64_t row) const {
    const uintptr_t aligned = (reinterpret_cast<uintptr_t>(memory_) + kLine - 1) / kLine * kLine;
    return reinterpret_cast<float*>(aligned) + row * stride_;
  }

 private:
  int64_t stride_;
  void* memory_;
};

}  // namespace passes
