// The exponential function.
#pragma once

#include "lanes.h"

namespace passes {

constexpr float kLog2E = 1.44269504f;

// Minimax polynomials for 2^f from 0 to 1, highest term first. Both are exact at 0.
struct FinePowers {  // within 2e-7, with the rounding
  static constexpr float kTerms[] = {0.00186713168f, 0.00901702691f, 0.0557999155f,
                                     0.240164449f,   0.693151312f,   1};
};
struct CoarsePowers {  // within 9e-5
  static constexpr float kTerms[] = {0.077067174f, 0.227644847f, 0.695116819f, 1};
};

// `fraction` is x - floor(x), and `scaled` is y * 2^floor(x), for x from -126 to 127.
#ifdef __AVX512F__
inline Floats fraction(Floats x) {
  return _mm512_maskz_reduce_ps(0xffff, x, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}
inline Floats scaled(Floats y, Floats x) { return _mm512_maskz_scalef_ps(0xffff, y, x); }
#else
inline Floats fraction(Floats x) { return x - _mm256_floor_ps(x); }
inline Floats scaled(Floats y, Floats x) {
  return y * (Floats)((Ints)(_mm256_floor_ps(x) + (kRounder + 127)) << 23);
}
#endif

// Replaces each x up to 127 by 2^x. Below -115 it counts as -115, which keeps clear of the slow
// subnormal numbers. NaN stays NaN.
//
// Each step waits for the one before, so the vectors take a step together and fill those waits.
template <class Powers, int Count>
inline void exp2_each(Floats (&x)[Count]) {
  constexpr int kDegree = sizeof Powers::kTerms / sizeof(float) - 1;
  Floats fractions[Count];
  Floats series[Count];
  auto step = [](auto& results, auto body) {
    unrolled<1, Count>([&](int, int i) { results[i] = Count > 1 ? pinned(body(i)) : body(i); });
  };
  step(x, [&](int i) { return larger(all(-115), x[i]); });
  step(fractions, [&](int i) { return fraction(x[i]); });
  unrolled<1, Count>([&](int, int i) { series[i] = all(Powers::kTerms[0]); });
  unrolled<1, kDegree>([&](int, int t) {
    step(series, [&](int i) { return series[i] * fractions[i] + Powers::kTerms[t + 1]; });
  });
  unrolled<1, Count>([&](int, int i) { x[i] = scaled(series[i], x[i]); });
}

// e^x, within 2e-7 + 8e-8 |x| for x from -79 to 88.
inline Floats exp(Floats x) {
  Floats one[] = {x * kLog2E};
  exp2_each<FinePowers>(one);
  return one[0];
}

}  // namespace passes
