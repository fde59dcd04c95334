// Into an int8 product, and out of it.
#pragma once

#include "activation.h"
#include "lanes.h"
#include "tensor.h"

namespace passes {

// Writes each row as (bytes - 128) * scale, with bytes from 1 to 255. The scale of a row that is
// not finite is NaN.
inline bool quantise(Matrix x, Tensor<uint8_t, 2> bytes, Matrix scales) {
  const int64_t width = x.size(1);
  if (!bytes.has_shape(x.size(0), width) || !scales.has_shape(x.size(0), 1)) return false;
  for_each(x.size(0), [&](int64_t row) {
    const float* from = x.at(row);
    uint8_t* to = bytes.at(row);
    Ints most = (Ints)all(1e-20f);  // As integers, magnitudes keep their order, with NaN on top.
    for (int64_t i = 0; i < width; i += kLanes) {
      Ints magnitude = (Ints)load(from + i, width - i) & 0x7fffffff;
      most = most > magnitude ? most : magnitude;
    }
    Floats zero = (Floats)most - (Floats)most;  // or NaN
    Floats scale = (across((Floats)most, larger) + across(zero, plus)) / 127;
    Floats inverse = 1 / scale;
    for (int64_t i = 0; i < width; i += kLanes) {
      Floats rounded = load(from + i, width - i) * inverse + (kRounder + 128);
      store_bytes(to + i, (Ints)rounded & 0xff, width - i);
    }
    *scales.at(row) = scale[0];
  });
  return true;
}

// Replaces y by the activation of y * scale + bias.
inline bool rescale(Matrix y, Matrix scales, Vector bias, int64_t activation) {
  const int64_t width = y.size(1);
  if (!scales.has_shape(y.size(0), 1) || bias.size(0) != width) return false;
  const float* biases = bias.at(0);
  for_each(y.size(0), [&](int64_t row) {
    float* own = y.at(row);
    const float scale = *scales.at(row);
    for (int64_t i = 0; i < width; i += kLanes) {
      Floats z = load(own + i, width - i) * scale + load(biases + i, width - i);
      store(own + i, activated(z, activation), width - i);
    }
  });
  return true;
}

}  // namespace passes
