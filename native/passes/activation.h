// The activations that a pass can apply on its way out.
#pragma once

#include "lanes.h"

namespace passes {

enum Activation : int64_t { kNone, kRelu, kSwish };  // as in passes_native.torchscript

inline Floats activated(Floats z, int64_t activation) {
  if (activation == kRelu) return larger(Floats{}, z);
  if (activation == kSwish) return z / (1 + exp(smaller(all(80), -z)));
  return z;
}

}  // namespace passes
