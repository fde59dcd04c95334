// The arithmetic of attention: a few queries and a chunk of keys at a time, with an online softmax.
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

// Writes each query's dot products with kLanes / Rows keys from `start`. The last key stands in for
// those past `end`.
template <int Rows, int Chunk, class Locate>
void write_dots(const Query* queries, int64_t start, int64_t end, Locate locate, int64_t size,
                float* to) {
  constexpr int kKeys = kLanes / Rows;
  Floats dots[kLanes] = {};
  unrolled<kKeys / kGroup, 1>([&](int group, int) {
    const int first = group * kGroup;
    if (start + first >= end) return;
    decltype(locate(0).key) keys[kGroup];
    unrolled<1, kGroup>(
        [&](int, int j) { keys[j] = locate(least(start + first + j, end - 1)).key; });
#pragma GCC unroll 4
    for (int64_t i = 0; i < size; i += kLanes) {
      Floats own[Rows];
      unrolled<Rows, 1>([&](int r, int) { own[r] = load(queries[r].vector + i, size - i); });
      unrolled<1, kGroup>([&](int, int j) {
        const Floats key = load(keys[j] + i, size - i);
        unrolled<Rows, 1>([&](int r, int) { dots[r * kKeys + first + j] += own[r] * key; });
      });
    }
  });
  const Floats sums = across_each(dots, plus);
  unrolled<Rows, 1>([&](int r, int) {
    __builtin_memcpy(to + r * Chunk, reinterpret_cast<const float*>(&sums) + r * kKeys, kKeys * 4);
  });
}

// Returns the scores of a vector of dot products, and minus infinity past the last key.
inline Floats scores_of(const Query& query, int64_t start, Floats dots, const Scoring& scoring) {
  Floats scores = dots * scoring.scale;
  if (__builtin_expect(scoring.cap != 0, 0)) scores = capped(scores, scoring.cap);
  if (__builtin_expect(query.bias != nullptr, 0)) {
    scores += biases_of(query, start, scoring.reach());
  }
  return only(scores, query.end - start, -kInfinity);
}

// Adds up to Chunk keys from `start` to the results of queries that all see the same keys, and
// rescales an earlier sum if its maximum rises. A query's result does not depend on the others.
// `locate(j)` finds key j, and `meanwhile()` is called for each vector of dot products.
template <int Rows, int Chunk, class Locate, class Meanwhile>
void attend_chunk(const Query* queries, Softmax* softmaxes, int64_t start, Locate locate,
                  int64_t size, const Scoring& scoring, Meanwhile meanwhile) {
  auto each_row = [](auto body) { unrolled<Rows, 1>([&](int r, int) { body(r); }); };
  const int64_t end = least(queries[0].end, start + Chunk);
  const int64_t count = end - start;
  const bool fresh = start == queries[0].first;
  alignas(kLine) float weights[Rows][Chunk];
#pragma GCC unroll 1
  for (int64_t j = 0; j < count; j += kLanes / Rows) {
    meanwhile();
    write_dots<Rows, Chunk>(queries, start + j, end, locate, size, weights[0] + j);
  }

  Floats higher[Rows];
  each_row([&](int r) { higher[r] = softmaxes[r].top; });
  for (int64_t j = 0; j < count; j += kLanes) {
    each_row([&](int r) {
      const Floats scores = scores_of(queries[r], start + j, load(weights[r] + j), scoring);
      store(weights[r] + j, scores);
      higher[r] = larger(higher[r], scores);
    });
  }
  each_row([&](int r) { higher[r] = across(higher[r], larger); });
  Floats totals[Rows] = {};
  for (int64_t j = 0; j < count; j += kLanes) {
    each_row([&](int r) {
      const Floats shares = only(exp(load(weights[r] + j) - higher[r]), count - j, 0);
      store(weights[r] + j, shares);
      totals[r] += shares;
    });
  }
  float kept[Rows];
  float last[Rows];
  each_row([&](int r) {
    Softmax& softmax = softmaxes[r];
    kept[r] = fresh ? 0 : exp(softmax.top - higher[r])[0];
    softmax = {higher[r], softmax.total * kept[r] + across(totals[r], plus)};
    last[r] = end < queries[0].end ? 1 : 1 / softmax.total[0];
  });

  for (int64_t first = 0; first < size; first += kGroup * kLanes) {
    Floats sums[Rows][kGroup] = {};
    auto each_vector = [&](auto body) {
      unrolled<1, kGroup>([&](int, int v) {
        if (first + v * kLanes < size) body(v, first + v * kLanes);
      });
    };
    for (int64_t j = 0; j < count; j++) {
      const auto* own = locate(start + j).value;
      each_vector([&](int v, int64_t i) {
        const Floats value = load(own + i, size - i);
        each_row([&](int r) { sums[r][v] += weights[r][j] * value; });
      });
    }
    each_row([&](int r) {
      each_vector([&](int v, int64_t i) {
        if (!fresh) sums[r][v] += load(queries[r].out + i, size - i) * kept[r];
        store(queries[r].out + i, sums[r][v] * last[r], size - i);
      });
    });
  }
}

}  // namespace passes
