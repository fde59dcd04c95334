// Into an int8 product, and out of it.
#pragma once

#include "activation.h"
#include "lanes.h"
#include "lookahead.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Writes a row as (bytes - 128) * scale, with bytes from 1 to 255, and returns the scale. That of a
// row that is not finite is NaN.
inline float quantise_row(const float* from, int64_t width, uint8_t* to) {
  Ints most = (Ints)all(1e-20f);  // As integers, magnitudes keep their order, with NaN on top.
  for (int64_t i = 0; i < width; i += kLanes) {
    const Ints magnitude = (Ints)padded(from, i, width) & 0x7fffffff;
    most = most > magnitude ? most : magnitude;
  }
  const Floats zero = (Floats)most - (Floats)most;  // or NaN
  const Floats scale = (across((Floats)most, larger) + across(zero, plus)) / 127;
  const Floats inverse = 1 / scale;
  for_vectors(width, [&](int64_t i, int64_t count) {
    const Floats rounded = load(from + i, count) * inverse + (kRounder + 128);
    store_bytes(to + i, (Ints)rounded & 0xff, count);
  });
  return scale[0];
}

inline Outcome quantise(Matrix x, Tensor<uint8_t, 2> bytes, Matrix scales) {
  const int64_t width = x.size(1);
  if (!bytes.has_shape(x.size(0), width) || !scales.has_shape(x.size(0), 1)) return kUnfit;
  for_each(x.size(0),
           [&](int64_t row) { *scales.at(row) = quantise_row(x.at(row), width, bytes.at(row)); });
  return kDone;
}

// Replaces y by the activation of y * scale + bias.
inline Outcome rescale(Matrix y, Matrix scales, Vector bias, int64_t activation) {
  const int64_t width = y.size(1);
  if (!scales.has_shape(y.size(0), 1) || bias.size(0) != width) return kUnfit;
  const float* biases = bias.at(0);
  for_each(y.size(0), [&](int64_t row) {
    float* own = y.at(row);
    const float scale = *scales.at(row);
    for (int64_t i = 0; i < width; i += kLanes) {
      Floats z = load(own + i, width - i) * scale + load(biases + i, width - i);
      store(own + i, activated(z, activation), width - i);
    }
  });
  return kDone;
}

}  // namespace passes
