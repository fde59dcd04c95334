// The arithmetic of attention: one query and a vector of keys at a time, with an online softmax.
#pragma once

#include "activation.h"
#include "lanes.h"
#include "tensor.h"

namespace passes {

// How a dot product becomes a score; see Scores in blocks.torchscript.
struct Scoring {
  float scale;
  float cap;    // 0 for none
  Matrix bias;  // [heads, 2 * reach + 1], or no rows

  int64_t reach() const { return bias.size(1) / 2; }
};

// One head of one row. Keys are numbered by their positions; it sees those in [first, end).
struct Query {
  const float* vector;
  float* out;
  const float* bias;  // the head's entry for a key at the query's own position, or null
  int64_t position;
  int64_t first;
  int64_t end;
};

// A softmax that is under way, with each value in every lane.
struct Softmax {
  Floats top;    // the greatest score so far
  Floats total;  // the sum of exp(score - top)
};

struct KeyValue {
  const float* key;
  const float* value;
};

inline Floats biases_of(const Query& query, int64_t start, int64_t reach) {
  float biases[kLanes];
  for (int j = 0; j < kLanes; j++) {
    const int64_t offset = start + j - query.position;
    biases[j] = query.bias[offset < -reach ? -reach : least(offset, reach)];
  }
  return load(biases);
}

// Adds up to kLanes keys from `start` to a query's result, and rescales the earlier sum if the
// maximum rises. `locate(j)` finds key j.
template <class Locate>
__attribute__((always_inline)) inline void attend_chunk(const Query& query, Softmax& softmax,
                                                        int64_t start, Locate locate, int64_t size,
                                                        const Scoring& scoring) {
  constexpr int kGroup = 4;  // keys, or vectors of a value, that are worked on together
  const int64_t left = query.end - start;
  const bool fresh = start == query.first;
  Floats dots[kLanes];
#pragma GCC unroll 16
  for (int j = 0; j < kLanes; j++) {
    dots[j] = Floats{};
    if (j / kGroup * kGroup >= left) continue;
    const float* key = locate(least(start + j, query.end - 1)).key;
#pragma GCC unroll 8
    for (int64_t i = 0; i < size; i += kLanes) {
      dots[j] += load(query.vector + i, size - i) * load(key + i, size - i);
    }
  }
  Floats scores = across_each(dots, plus) * scoring.scale;
  if (__builtin_expect(scoring.cap != 0, 0)) scores = capped(scores, scoring.cap);
  if (__builtin_expect(query.bias != nullptr, 0))
    scores += biases_of(query, start, scoring.reach());
  scores = only(scores, left, -kInfinity);
  const Floats higher = larger(softmax.top, across(scores, larger));
  const Floats kept = fresh ? Floats{} : exp(softmax.top - higher);
  const Floats shares = only(exp(scores - higher), left, 0);
  softmax = {higher, softmax.total * kept + across(shares, plus)};

  float weights[kLanes];
  store(weights, shares);
  const Floats last = left > kLanes ? all(1) : 1 / softmax.total;
  for (int64_t first = 0; first < size; first += kGroup * kLanes) {
    Floats sums[kGroup] = {};
    auto each_vector = [&](auto body) {
#pragma GCC unroll 4
      for (int v = 0; v < kGroup; v++) {
        if (first + v * kLanes < size) body(sums[v], first + v * kLanes);
      }
    };
    for (int64_t j = 0, end = least(left, kLanes); j < end; j++) {
      const float* own = locate(start + j).value;
      each_vector([&](Floats& sum, int64_t i) { sum += weights[j] * load(own + i, size - i); });
    }
    each_vector([&](Floats& sum, int64_t i) {
      if (!fresh) sum += load(query.out + i, size - i) * kept;
      store(query.out + i, sum * last, size - i);
    });
  }
}

}  // namespace passes
