// The passes that treat each value, or each pair of values, on its own.
#pragma once

#include "activation.h"
#include "lanes.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Rotary positions. A row of `turns` holds n cosines and then n sines. In each head of 2n values of
// y's row, values i and i + n are rotated by angle i.
inline Outcome rotate(Matrix y, Matrix turns) {
  const int64_t half = turns.size(1) / 2;
  if (half == 0 || !turns.has_shape(y.size(0), 2 * half) || y.size(1) % (2 * half) != 0) {
    return kUnfit;
  }
  for_each(y.size(0), [&](int64_t row) {
    for (int64_t head = 0; head < y.size(1); head += 2 * half) {
      for (int64_t i = 0; i < half; i += kLanes) {
        const int64_t left = half - i;
        float* own = y.at(row, head + i);
        const Floats cosine = load(turns.at(row, i), left);
        const Floats sine = load(turns.at(row, half + i), left);
        const Floats a = load(own, left);
        const Floats b = load(own + half, left);
        store(own, a * cosine - b * sine, left);
        store(own + half, b * cosine + a * sine, left);
      }
    }
  });
  return kDone;
}

// A gated feed-forward layer: the activation of the first half of each row, times the second half.
inline Outcome gate(Matrix y, int64_t activation, Matrix out) {
  const int64_t width = out.size(1);
  if (!y.has_shape(out.size(0), 2 * width)) return kUnfit;
  for_each(out.size(0), [&](int64_t row) {
    const float* own = y.at(row);
    float* to = out.at(row);
    for (int64_t i = 0; i < width; i += kLanes) {
      const Floats opening = activated(load(own + i, width - i), activation);
      store(to + i, opening * load(own + width + i, width - i), width - i);
    }
  });
  return kDone;
}

// One step of an SSRU. A row of y holds the inputs and then the forget gates, before the sigmoid.
// Updates the cells, and writes their ReLU.
inline Outcome recur(Matrix y, Matrix cells, Matrix out) {
  const int64_t width = cells.size(1);
  if (!y.has_shape(cells.size(0), 2 * width) || !out.has_shape(cells.size(0), width)) return kUnfit;
  for_each(cells.size(0), [&](int64_t row) {
    for (int64_t i = 0; i < width; i += kLanes) {
      const int64_t left = width - i;
      const Floats input = load(y.at(row, i), left);
      const Floats kept = sigmoid(load(y.at(row, width + i), left));
      const Floats cell = input + kept * (load(cells.at(row, i), left) - input);
      store(cells.at(row, i), cell, left);
      store(out.at(row, i), activated(cell, kRelu), left);
    }
  });
  return kDone;
}

// Replaces each logit by cap * tanh(logit / cap). Minus infinity marks a removed token, and stays.
inline void cap_row(float* logits, int64_t width, double cap) {
  for_vectors(width, [&](int64_t i, int64_t count) {
    const Floats z = load(logits + i, count);
    store(logits + i, z == -kInfinity ? z : capped(z, static_cast<float>(cap)), count);
  });
}

inline Outcome cap_logits(Matrix logits, double cap) {
  for_each(logits.size(0), [&](int64_t row) { cap_row(logits.at(row), logits.size(1), cap); });
  return kDone;
}

}  // namespace passes
