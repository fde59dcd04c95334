// The Walsh-Hadamard transform, which spreads a row's few huge values before it is rounded to int8.
#pragma once

#include "lanes.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Multiplies each whole group of 64 values by the orthonormal Hadamard matrix, and copies the rest
// of the row. `out` may be x.
inline Outcome hadamard(Matrix x, Matrix out) {
  constexpr int kGroupSize = 64;
  constexpr int kEach = kGroupSize / kLanes;
  const int64_t width = x.size(1);
  if (!out.has_shape(x.size(0), width)) return kUnfit;
  for_each(x.size(0), [&](int64_t row) {
    const float* from = x.at(row);
    float* to = out.at(row);
    int64_t i = 0;
    for (; i + kGroupSize <= width; i += kGroupSize) {
      Floats group[kEach];
      unrolled<1, kEach>([&](int, int v) { group[v] = load(from + i + v * kLanes) * 0.125f; });
      // Each round replaces the pairs (a, b) that lie `apart` from each other by (a + b, a - b).
#pragma GCC unroll 4
      for (int apart = 1; apart < kLanes; apart *= 2) {
        const Floats signs = (kLane & apart) == 0 ? all(1) : all(-1);
        unrolled<1, kEach>([&](int, int v) {
          group[v] = __builtin_shuffle(group[v], kLane ^ apart) + signs * group[v];
        });
      }
#pragma GCC unroll 3
      for (int apart = 1; apart < kEach; apart *= 2) {
        unrolled<1, kEach>([&](int, int v) {
          if ((v & apart) != 0) return;
          const Floats a = group[v];
          group[v] += group[v | apart];
          group[v | apart] = a - group[v | apart];
        });
      }
      unrolled<1, kEach>([&](int, int v) { store(to + i + v * kLanes, group[v]); });
    }
    for (; i < width; i += kLanes) store(to + i, load(from + i, width - i), width - i);
  });
  return kDone;
}

}  // namespace passes
