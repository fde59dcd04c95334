// Layer normalisation and RMS normalisation.
#pragma once

#include "lanes.h"
#include "tensor.h"

namespace passes {

// Normalises as many values as there are gains. `sum` holds their sum, spread over its lanes; it is
// zero for RMS normalisation, which subtracts no mean. `to` may be `from`.
inline void normalise(const float* from, Floats sum, Vector gain, Vector bias, double epsilon,
                      float* to) {
  const int64_t width = gain.size(0);
  const float* gains = gain.at(0);
  const float* biases = bias.at(0);
  Floats mean = across(sum, plus) / static_cast<float>(width);
  Floats squares = {};
  for (int64_t i = 0; i < width; i += kLanes) {
    Floats centred = only(load(from + i, width - i) - mean, width - i, 0);
    squares += centred * centred;
  }
  float variance = across(squares, plus)[0] / static_cast<float>(width);
  float scale = 1 / __builtin_sqrtf(variance + static_cast<float>(epsilon));
  for (int64_t i = 0; i < width; i += kLanes) {
    Floats scaled = (load(from + i, width - i) - mean) * scale * load(gains + i, width - i);
#ifdef __AVX512F__
    asm("" : "+v"(scaled));  // A fused multiply-add would change the last digits of this build.
#endif
    store(to + i, scaled + load(biases + i, width - i), width - i);
  }
}

// Writes the norm of each row of x to `out`, which may be x. A row that is wider than the gain is
// normalised in parts of that width: the heads of attention.
inline bool norm(Matrix x, Vector gain, Vector bias, double epsilon, int64_t centred, Matrix out) {
  const int64_t width = gain.size(0);
  if (width == 0 || x.size(1) % width != 0 || bias.size(0) != width ||
      !out.has_shape(x.size(0), x.size(1))) {
    return false;
  }
  for_each(x.size(0), [&](int64_t row) {
    for (int64_t part = 0; part < x.size(1); part += width) {
      const float* from = x.at(row, part);
      Floats sum = {};
      for (int64_t i = 0; i < width && centred; i += kLanes) sum += load(from + i, width - i);
      normalise(from, sum, gain, bias, epsilon, out.at(row, part));
    }
  });
  return true;
}

// Replaces y by the norm of y + x.
inline bool add_norm(Matrix y, Matrix x, Vector gain, Vector bias, double epsilon,
                     int64_t centred) {
  const int64_t width = y.size(1);
  if (!x.has_shape(y.size(0), width) || gain.size(0) != width || bias.size(0) != width) {
    return false;
  }
  for_each(y.size(0), [&](int64_t row) {
    float* own = y.at(row);
    const float* other = x.at(row);
    Floats sum = {};
    for (int64_t i = 0; i < width; i += kLanes) {
      Floats total = load(own + i, width - i) + load(other + i, width - i);
      store(own + i, total, width - i);
      sum += total;
    }
    normalise(own, centred ? sum : Floats{}, gain, bias, epsilon, own);
  });
  return true;
}

}  // namespace passes
