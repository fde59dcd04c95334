// The arithmetic of attention: one query and a chunk of keys at a time, with an online softmax.
#pragma once

#include "activation.h"
#include "halves.h"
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

template <class T>
struct KeyValue {
  const T* key;
  const T* value;
};

inline Floats biases_of(const Query& query, int64_t start, int64_t reach) {
  float biases[kLanes];
  for (int j = 0; j < kLanes; j++) {
    const int64_t offset = start + j - query.position;
    biases[j] = query.bias[offset < -reach ? -reach : least(offset, reach)];
  }
  return load(biases);
}

constexpr int kGroup = 4;  // keys, or vectors of a value, that are worked on together

// Returns the scores of up to kLanes keys from `start`, and minus infinity past the last key.
template <class Locate>
Floats scores_of(const Query& query, int64_t start, Locate locate, int64_t size,
                 const Scoring& scoring) {
  const int64_t left = query.end - start;
  Floats dots[kLanes] = {};
  unrolled<kLanes / kGroup, 1>([&](int group, int) {
    const int first = group * kGroup;
    if (first >= left) return;
    decltype(locate(0).key) keys[kGroup];
    unrolled<1, kGroup>(
        [&](int, int j) { keys[j] = locate(least(start + first + j, query.end - 1)).key; });
#pragma GCC unroll 4
    for (int64_t i = 0; i < size; i += kLanes) {
      const Floats own = load(query.vector + i, size - i);
      unrolled<1, kGroup>(
          [&](int, int j) { dots[first + j] += own * load(keys[j] + i, size - i); });
    }
  });
  Floats scores = across_each(dots, plus) * scoring.scale;
  if (__builtin_expect(scoring.cap != 0, 0)) scores = capped(scores, scoring.cap);
  if (__builtin_expect(query.bias != nullptr, 0)) {
    scores += biases_of(query, start, scoring.reach());
  }
  return only(scores, left, -kInfinity);
}

// Adds up to Chunk keys from `start` to a query's result, and rescales the earlier sum if the
// maximum rises. `locate(j)` finds key j, and `meanwhile()` is called for each vector of keys.
template <int Chunk, class Locate, class Meanwhile>
void attend_chunk(const Query& query, Softmax& softmax, int64_t start, Locate locate, int64_t size,
                  const Scoring& scoring, Meanwhile meanwhile) {
  const int64_t count = least(query.end - start, Chunk);
  const bool fresh = start == query.first;
  float weights[Chunk];
  Floats higher = softmax.top;
#pragma GCC unroll 1
  for (int64_t j = 0; j < count; j += kLanes) {
    meanwhile();
    const Floats scores = scores_of(query, start + j, locate, size, scoring);
    store(weights + j, scores);
    higher = larger(higher, scores);
  }
  higher = across(higher, larger);
  const Floats kept = fresh ? Floats{} : exp(softmax.top - higher);
  Floats total = {};
  for (int64_t j = 0; j < count; j += kLanes) {
    const Floats shares = only(exp(load(weights + j) - higher), count - j, 0);
    store(weights + j, shares);
    total += shares;
  }
  softmax = {higher, softmax.total * kept + across(total, plus)};

  const Floats last = start + count < query.end ? all(1) : 1 / softmax.total;
  for (int64_t first = 0; first < size; first += kGroup * kLanes) {
    Floats sums[kGroup] = {};
    auto each_vector = [&](auto body) {
#pragma GCC unroll 4
      for (int v = 0; v < kGroup; v++) {
        if (first + v * kLanes < size) body(sums[v], first + v * kLanes);
      }
    };
    for (int64_t j = 0; j < count; j++) {
      const auto* own = locate(start + j).value;
      each_vector([&](Floats& sum, int64_t i) { sum += weights[j] * load(own + i, size - i); });
    }
    each_vector([&](Floats& sum, int64_t i) {
      if (!fresh) sum += load(query.out + i, size - i) * kept;
      store(query.out + i, sum * last, size - i);
    });
  }
}

}  // namespace passes
