// The exponential function.
#pragma once

#include "lanes.h"

namespace passes {

// Replaces each x by e^x = 2^n 2^f, with a minimax polynomial for the fraction f: within
// 3e-7 + 2e-8 |x| for x from -80 to 88. Lower x counts as -80, which keeps clear of the slow
// subnormal numbers. NaN stays NaN.
//
// Each step waits for the one before, so the vectors take a step together and fill those waits.
template <int Count>
inline void exp_each(Floats (&x)[Count]) {
  constexpr float kLog2E = 1.44269504f;
  constexpr float kTerms[] = {0.0096715127f, 0.0555073374f, 0.240222421f, 0.693146978f, 1};
  Floats biased[Count];  // Its low bits are the exponent field of 2^n.
  Floats series[Count];
  auto step = [](auto& results, auto body) {
    unrolled<1, Count>([&](int, int i) { results[i] = Count > 1 ? pinned(body(i)) : body(i); });
  };
  step(x, [&](int i) { return larger(all(-80), x[i]); });
  step(biased, [&](int i) { return x[i] * kLog2E + (kRounder + 127); });
  step(x, [&](int i) { return x[i] * kLog2E - (biased[i] - (kRounder + 127)); });
  unrolled<1, Count>([&](int, int i) { series[i] = all(0.00132647273f); });
  unrolled<1, 5>(
      [&](int, int t) { step(series, [&](int i) { return series[i] * x[i] + kTerms[t]; }); });
  unrolled<1, Count>([&](int, int i) { x[i] = series[i] * (Floats)((Ints)biased[i] << 23); });
}

inline Floats exp(Floats x) {
  Floats one[] = {x};
  exp_each(one);
  return one[0];
}

}  // namespace passes
