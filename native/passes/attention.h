// Attention that reads only the keys that a row may see, so it needs no mask and no padding.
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

// One head of one row, partway through its softmax. Keys are numbered by their positions.
struct Query {
  Floats top;    // the greatest score so far, in every lane
  Floats total;  // the sum of exp(score - top)
  const float* vector;
  float* out;
  const float* bias;  // the head's entry for a key at the query's own position, or null
  int64_t position;
  int64_t first;  // it sees the keys from `first` to before `end`, and has read those before `next`
  int64_t next;
  int64_t end;
};

constexpr int kGroup = 4;  // keys, or vectors of a value, that are worked on together

// Where a query's next keys and values lie. Entries are valid up to a multiple of kGroup.
struct Chunk {
  const float* keys[kLanes];
  const float* values[kLanes];
};

inline Floats biases_of(const Query& query, int64_t reach) {
  float biases[kLanes];
  for (int j = 0; j < kLanes; j++) {
    const int64_t offset = query.next + j - query.position;
    biases[j] = query.bias[offset < -reach ? -reach : least(offset, reach)];
  }
  return load(biases);
}

// Adds up to kLanes keys to a query's result, and rescales the earlier sum if the maximum rises.
// `Size` is the head's size, or 0 if that is known only from `any_size`.
template <int Size>
void attend_chunk(Query& query, const Chunk& chunk, int64_t any_size, const Scoring& scoring) {
  const int64_t size = Size > 0 ? Size : any_size;
  const int64_t left = query.end - query.next;
  const bool fresh = query.next == query.first;
  const float* vector = query.vector;
  float* out = query.out;
  Floats dots[kLanes];
#pragma GCC unroll 16
  for (int j = 0; j < kLanes; j++) {
    dots[j] = Floats{};
    if (j / kGroup * kGroup >= left) continue;
#pragma GCC unroll 8
    for (int64_t i = 0; i < size; i += kLanes) {
      dots[j] += load(vector + i, size - i) * load(chunk.keys[j] + i, size - i);
    }
  }
  Floats scores = across_each(dots, plus) * scoring.scale;
  if (scoring.cap != 0) scores = capped(scores, scoring.cap);
  if (query.bias != nullptr) scores += biases_of(query, scoring.reach());
  scores = only(scores, left, -kInfinity);
  const Floats higher = larger(query.top, across(scores, larger));
  const Floats kept = fresh ? Floats{} : exp(query.top - higher);
  const Floats shares = only(exp(scores - higher), left, 0);
  query.top = higher;
  query.total = query.total * kept + across(shares, plus);
  query.next += kLanes;

  float weights[kLanes];
  store(weights, shares);
  const Floats last = left > kLanes ? all(1) : 1 / query.total;
  for (int64_t first = 0; first < size; first += kGroup * kLanes) {
    Floats sums[kGroup] = {};
    auto each_vector = [&](auto body) {
#pragma GCC unroll 4
      for (int v = 0; v < kGroup; v++) {
        if (first + v * kLanes < size) body(sums[v], first + v * kLanes);
      }
    };
    for (int64_t j = 0, end = least(left, kLanes); j < end; j++) {
      const float* own = chunk.values[j];
      each_vector([&](Floats& sum, int64_t i) { sum += weights[j] * load(own + i, size - i); });
    }
    each_vector([&](Floats& sum, int64_t i) {
      if (!fresh) sum += load(out + i, size - i) * kept;
      store(out + i, sum * last, size - i);
    });
  }
}

// The keys that one row sees, by position: the first `shared` are common to all sentences, those
// before `listed` fill its sentence's first slots in order, and the rest are in `slots`.
struct Seen {
  int64_t first;
  int64_t shared;
  int64_t listed;
  int64_t end;
  const int64_t* slots;
};

// The keys of one key head, and how far after each its value lies.
struct Head {
  const float* keys;
  int64_t to_values;

  Head(KeysValues tensor, int64_t place, int64_t head)
      : keys(tensor.at(place, head)), to_values(tensor.size(1) / 2 * tensor.stride(1)) {}
};

inline void locate(Chunk& chunk, int64_t start, Seen seen, Head shared, Head own, int64_t size) {
  const int64_t count = least(seen.end - start, kLanes);
  int64_t j = 0;
  auto put = [&](Head head, int64_t slot) {
    chunk.keys[j] = head.keys + slot * size;
    chunk.values[j] = chunk.keys[j] + head.to_values;
  };
  for (int64_t end = least(count, seen.shared - start); j < end; j++) put(shared, start + j);
  for (int64_t end = least(count, seen.listed - start); j < end; j++) {
    put(own, start + j - seen.shared);
  }
  for (; j < count; j++) put(own, seen.slots[start + j - seen.listed]);
  for (; j % kGroup != 0; j++) chunk.keys[j] = chunk.keys[0];
}

inline bool has_dense_keys(KeysValues tensor) {
  return tensor.size(2) <= 1 || tensor.stride(2) == tensor.size(3);
}

// Rows without a place are padding, and get zeros. A row's sums depend on nothing but its own keys:
// not on the other rows, nor on how many of the keys are shared.
template <class SeenBy>
bool attend(Matrix queries, KeysValues cache, KeysValues shared, Indices places, Indices positions,
            const Scoring& scoring, SeenBy seen_by, Matrix out) {
  const int64_t key_heads = cache.size(1) / 2;
  const int64_t size = cache.size(3);
  const int64_t rows = places.size(0);
  if (key_heads == 0 || size == 0) return false;
  const int64_t heads = out.size(1) / size;
  const bool biased = scoring.bias.size(0) > 0;
  if (rows > out.size(0) || rows > positions.size(0) || heads % key_heads != 0 ||
      !queries.has_shape(out.size(0), heads * size) || out.size(1) != heads * size ||
      !has_dense_keys(cache) || !has_dense_keys(shared) || shared.size(0) == 0 ||
      shared.size(1) != cache.size(1) || shared.size(3) != size ||
      (biased && !scoring.bias.has_shape(heads, 2 * scoring.reach() + 1)) ||
      !all_within(places.at(0), rows, 0, cache.size(0) - 1)) {
    return false;
  }
  const auto pass = size == 64    ? attend_chunk<64>
                    : size == 32  ? attend_chunk<32>
                    : size == 128 ? attend_chunk<128>
                                  : attend_chunk<0>;
  constexpr int64_t kBand = 20;  // Neighbouring rows share most keys, so they take a head together.
  for_each(ceiling(rows, kBand) * heads, [&](int64_t task) {
    const int64_t head = task % heads;
    const int64_t key_head = head / (heads / key_heads);
    const int64_t start = task / heads * kBand;
    const int64_t count = least(kBand, rows - start);
    const Head common(shared, 0, key_head);
    Query band[kBand];
    Seen seen[kBand];
    Chunk chunk;
    for (int64_t i = 0, row = start; i < count; i++, row++) {
      seen[i] = seen_by(row);
      band[i] = {all(-kInfinity),
                 Floats{},
                 queries.at(row, head * size),
                 out.at(row, head * size),
                 biased ? scoring.bias.at(head, scoring.reach()) : nullptr,
                 *positions.at(row),
                 seen[i].first,
                 seen[i].first,
                 seen[i].end};
    }
    // Each chunk of shared keys serves the whole band while it is in the first-level cache.
    const Seen any = seen_by(start);
    for (int64_t next = 0; next + kLanes <= any.shared; next += kLanes) {
      locate(chunk, next, any, common, common, size);
      for (int64_t i = 0; i < count; i++) {
        if (band[i].next == next) pass(band[i], chunk, size, scoring);
      }
    }
    for (int64_t i = 0; i < count; i++) {
      const Head own(cache, *places.at(start + i), key_head);
      while (band[i].next < band[i].end) {
        locate(chunk, band[i].next, seen[i], common, own, size);
        pass(band[i], chunk, size, scoring);
      }
    }
  });
  for (int64_t row = rows; row < out.size(0); row++) {
    for (int64_t i = 0; i < out.size(1); i += kLanes) {
      store(out.at(row) + i, Floats{}, out.size(1) - i);
    }
  }
  return true;
}

// A row sees the first lengths[place] keys of its sentence.
inline bool attend_source(Matrix queries, KeysValues source, Indices places, Indices positions,
                          Indices lengths, double scale, double cap, Matrix bias, Matrix out) {
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [&](int64_t row) {
    const int64_t length = *lengths.at(*places.at(row));
    return Seen{0, 0, length, length, nullptr};
  };
  return lengths.size(0) == source.size(0) &&
         all_within(lengths.at(0), lengths.size(0), 1, source.size(2)) &&
         attend(queries, source, source, places, positions, scoring, seen_by, out);
}

// A row sees a key for each position up to its own, or the last `window` of them: first
// `shared_count` keys of `shared`, then its sentence's prompt, then the slots in ancestors[row].
inline bool attend_past(Matrix queries, KeysValues cache, KeysValues shared, int64_t shared_count,
                        Indices places, Indices positions, Tensor<int64_t, 2> ancestors,
                        double scale, double cap, int64_t window, Matrix bias, Matrix out) {
  const int64_t rows = places.size(0);
  const int64_t count = ancestors.size(1);
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [&](int64_t row) {
    const int64_t end = *positions.at(row) + 1;
    const int64_t first = window > 0 && end > window ? end - window : 0;
    return Seen{first, shared_count, end - count, end, count > 0 ? ancestors.at(row) : nullptr};
  };
  const int64_t before = shared_count + count;  // keys outside the sentence's prompt
  return ancestors.size(0) == rows && positions.size(0) >= rows &&
         (count == 0 || rows <= 1 || ancestors.stride(0) == count) && shared_count >= 0 &&
         shared_count <= shared.size(2) &&
         all_within(positions.at(0), rows, before, before + cache.size(2) - 1) &&
         all_within(ancestors.at(0), rows * count, 0, cache.size(2) - 1) &&
         attend(queries, cache, shared, places, positions, scoring, seen_by, out);
}

// Writes each row's keys and values, [rows, 2 * heads * size], to its slot of the cache.
inline bool append(KeysValues cache, Indices places, Indices slots, Matrix fresh) {
  const int64_t rows = places.size(0);
  const int64_t size = cache.size(3);
  if (slots.size(0) != rows || !fresh.has_shape(rows, cache.size(1) * size) ||
      !all_within(places.at(0), rows, 0, cache.size(0) - 1) ||
      !all_within(slots.at(0), rows, 0, cache.size(2) - 1)) {
    return false;
  }
  for_each(rows, [&](int64_t row) {
    for (int64_t head = 0; head < cache.size(1); head++) {
      const float* from = fresh.at(row, head * size);
      float* to = cache.at(*places.at(row), head) + *slots.at(row) * cache.stride(2);
      for (int64_t i = 0; i < size; i += kLanes) store(to + i, load(from + i, size - i), size - i);
    }
  });
  return true;
}

}  // namespace passes
