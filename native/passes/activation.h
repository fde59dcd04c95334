// Activation functions, on one vector.
#pragma once

#include "exp.h"
#include "lanes.h"

namespace passes {

// Numbered as in passes/native.torchscript.
enum Activation : int64_t { kNone, kRelu, kSwish, kGelu, kGeluTanh };

inline Floats sigmoid(Floats z) { return 1 / (1 + exp(smaller(all(80), -z))); }

// cap * tanh(z / cap)
inline Floats capped(Floats z, float cap) { return cap * (2 * sigmoid(z * (2 / cap)) - 1); }

// The normal distribution function, within 3e-7, by Abramowitz and Stegun's formula 7.1.26 for erf.
inline Floats normal_below(Floats z) {
  const Floats t = 1 / (1 + 0.3275911f * 0.70710678f * larger(-z, z));
  Floats series = 1.421413741f + t * (-1.453152027f + t * 1.061405429f);
  series = t * (0.254829592f + t * (-0.284496736f + t * series));
  const Floats tail = 0.5f * series * exp(-0.5f * z * z);
  return z < 0 ? tail : 1 - tail;
}

inline Floats activated(Floats z, int64_t activation) {
  if (activation == kRelu) return larger(Floats{}, z);
  if (activation == kSwish) return z / (1 + exp(smaller(all(80), -z)));
  if (activation == kGelu) return z * normal_below(z);
  if (activation == kGeluTanh) return z * sigmoid(1.59576912f * (z + 0.044715f * z * z * z));
  return z;
}

}  // namespace passes
