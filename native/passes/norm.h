// Layer normalisation and RMS normalisation.
#pragma once

#include "lanes.h"
#include "lookahead.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Normalises as many values as there are gains. `sum` holds their sum, spread over its lanes; it is
// zero for RMS normalisation, which subtracts no mean. `to` may be `from`.
inline void normalise(const float* from, Floats sum, Vector gain, Vector bias, double epsilon,
                      float* to) {
  const int64_t width = gain.size(0);
  const float* gains = gain.at(0);
  const float* biases = bias.at(0);
  const Floats mean = across(sum, plus) / static_cast<float>(width);
  Floats squares = {};
  for_vectors(width, [&](int64_t i, int64_t count) {
    const Floats centred = only(load(from + i, count) - mean, count, 0);
    squares += centred * centred;
  });
  const float variance = across(squares, plus)[0] / static_cast<float>(width);
  const float scale = 1 / __builtin_sqrtf(variance + static_cast<float>(epsilon));
  for_vectors(width, [&](int64_t i, int64_t count) {
    const Floats scaled = (load(from + i, count) - mean) * scale;
    store(to + i, scaled * load(gains + i, count) + load(biases + i, count), count);
  });
}

// Writes the norm of each row of x to `out`, which may be x. A row that is wider than the gain is
// normalised in parts of that width: the heads of attention.
inline Outcome norm(Matrix x, Vector gain, Vector bias, double epsilon, int64_t centred,
                    Matrix out) {
  const int64_t width = gain.size(0);
  if (width == 0 || x.size(1) % width != 0 || bias.size(0) != width ||
      !out.has_shape(x.size(0), x.size(1))) {
    return kUnfit;
  }
  for_each(x.size(0), [&](int64_t row) {
    for (int64_t part = 0; part < x.size(1); part += width) {
      const float* from = x.at(row, part);
      Floats sum = {};
      for (int64_t i = 0; i < width; i += kLanes) sum += padded(from, i, width);
      normalise(from, centred ? sum : Floats{}, gain, bias, epsilon, out.at(row, part));
    }
  });
  return kDone;
}

// Replaces y by the norm of y + x.
inline Outcome add_norm(Matrix y, Matrix x, Vector gain, Vector bias, double epsilon,
                        int64_t centred) {
  const int64_t width = y.size(1);
  if (!x.has_shape(y.size(0), width) || gain.size(0) != width || bias.size(0) != width) {
    return kUnfit;
  }
  for_each(y.size(0), [&](int64_t row) {
    float* own = y.at(row);
    const float* other = x.at(row);
    Floats sum = {};
    for_vectors(width, [&](int64_t i, int64_t count) {
      const Floats total = padded(own, i, width) + padded(other, i, width);
      store(own + i, total, count);
      sum += total;
    });
    normalise(own, centred ? sum : Floats{}, gain, bias, epsilon, own);
  });
  return kDone;
}

}  // namespace passes
