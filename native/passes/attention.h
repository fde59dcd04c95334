// Attention that reads only the keys that a row may see, so it needs no mask and no padding.
#pragma once

#include "attention_chunk.h"
#include "lanes.h"
#include "tensor.h"

namespace passes {

// The keys and values of one head, for one sentence.
struct Head {
  const float* keys;
  const float* values;

  Head(KeysValues tensor, int64_t place, int64_t head)
      : keys(tensor.at(place, head)), values(tensor.at(place, tensor.size(1) / 2 + head)) {}

  KeyValue at(int64_t slot, int64_t size) const {
    return {keys + slot * size, values + slot * size};
  }
};

// The keys that one row sees, from `first` to before `end`. Of those after the shared ones, the
// keys before `listed` fill its sentence's first slots in order, and the rest are in `slots`.
struct Seen {
  int64_t first;
  int64_t listed;
  int64_t end;
  const int64_t* slots;
};

constexpr int64_t kBand = 20;  // Neighbouring rows share most keys, so they take a head together.

// Where the rows' keys lie: all in order, all in listed slots, or in any way, shared ones included.
// The first two are compiled on their own, so that they have no branch for each key.
enum class Layout { kInOrder, kListed, kMixed };

template <class SeenBy>
struct Attention {
  Matrix queries;
  KeysValues cache;
  KeysValues shared;
  int64_t shared_count;
  Indices places;
  Indices positions;
  Scoring scoring;
  SeenBy seen_by;
  Matrix out;

  Query query_of(int64_t row, int64_t head, Seen seen) const {
    const int64_t size = cache.size(3);
    const float* bias = scoring.bias.size(0) > 0 ? scoring.bias.at(head, scoring.reach()) : nullptr;
    return {queries.at(row, head * size),
            out.at(row, head * size),
            bias,
            *positions.at(row),
            seen.first,
            seen.end};
  }

  // One head of a band of rows. `Size` is the head's size, or 0 for any size.
  template <Layout Keys, int Size>
  __attribute__((noinline)) void band(int64_t first_row, int64_t head) const {
    const int64_t size = Size > 0 ? Size : cache.size(3);
    const int64_t count = least(kBand, places.size(0) - first_row);
    const int64_t key_head = head / (out.size(1) / size / (cache.size(1) / 2));
    const int64_t common_keys = Keys == Layout::kMixed ? shared_count : 0;
    const Head common(shared, 0, key_head);
    const Scoring rule = scoring;
    const Softmax empty{all(-kInfinity), Floats{}};

    // Each chunk of shared keys serves the whole band while it is in the first-level cache. A row
    // whose window has left the first key behind takes no part, since its chunks start elsewhere.
    const int64_t together = common_keys / kLanes * kLanes;
    Softmax begun[kBand];
    for (int64_t start = 0; start < together; start += kLanes) {
      for (int64_t i = 0; i < count; i++) {
        const Query query = query_of(first_row + i, head, seen_by(first_row + i));
        if (start == 0) begun[i] = empty;
        if (query.first > 0) continue;
        attend_chunk(
            query, begun[i], start, [=](int64_t j) { return common.at(j, size); }, size, rule);
      }
    }

    for (int64_t i = 0; i < count; i++) {
      const Seen seen = seen_by(first_row + i);
      const Query query = query_of(first_row + i, head, seen);
      const Head own(cache, *places.at(first_row + i), key_head);
      auto locate = [=](int64_t j) {
        if (Keys == Layout::kInOrder) return own.at(j, size);
        if (Keys == Layout::kListed) return own.at(seen.slots[j], size);
        if (j >= seen.listed) return own.at(seen.slots[j - seen.listed], size);
        return j < common_keys ? common.at(j, size) : own.at(j - common_keys, size);
      };
      Softmax softmax = together > 0 ? begun[i] : empty;
      for (int64_t start = seen.first > 0 ? seen.first : together; start < seen.end;
           start += kLanes) {
        attend_chunk(query, softmax, start, locate, size, rule);
      }
    }
  }

  // Rows without a place are padding, and get zeros. A row's sums depend on nothing but its own
  // keys: not on the other rows, nor on how many of the keys are shared.
  template <Layout Keys>
  bool run() const {
    if (!fits()) return false;
    const int64_t size = cache.size(3);
    const int64_t heads = out.size(1) / size;
    const auto pass = size == 64    ? &Attention::band<Keys, 64>
                      : size == 32  ? &Attention::band<Keys, 32>
                      : size == 128 ? &Attention::band<Keys, 128>
                                    : &Attention::band<Keys, 0>;
    for_each(ceiling(places.size(0), kBand) * heads,
             [&](int64_t task) { (this->*pass)(task / heads * kBand, task % heads); });
    for (int64_t row = places.size(0); row < out.size(0); row++) {
      for (int64_t i = 0; i < out.size(1); i += kLanes) {
        store(out.at(row) + i, Floats{}, out.size(1) - i);
      }
    }
    return true;
  }

  bool fits() const {
    const int64_t key_heads = cache.size(1) / 2;
    const int64_t size = cache.size(3);
    const int64_t rows = places.size(0);
    if (key_heads == 0 || size == 0) return false;
    const int64_t heads = out.size(1) / size;
    auto dense = [=](KeysValues keys) { return keys.size(2) <= 1 || keys.stride(2) == size; };
    return rows <= out.size(0) && rows <= positions.size(0) && heads % key_heads == 0 &&
           queries.has_shape(out.size(0), heads * size) && out.size(1) == heads * size &&
           dense(cache) && dense(shared) && shared.size(0) > 0 && shared.size(1) == cache.size(1) &&
           shared.size(3) == size && shared_count >= 0 && shared_count <= shared.size(2) &&
           (scoring.bias.size(0) == 0 || scoring.bias.has_shape(heads, 2 * scoring.reach() + 1)) &&
           all_within(places.at(0), rows, 0, cache.size(0) - 1);
  }
};

// A row sees the first lengths[place] keys of its sentence.
inline bool attend_source(Matrix queries, KeysValues source, Indices places, Indices positions,
                          Indices lengths, double scale, double cap, Matrix bias, Matrix out) {
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [=](int64_t row) {
    const int64_t length = *lengths.at(*places.at(row));
    return Seen{0, length, length, nullptr};
  };
  const Attention<decltype(seen_by)> attention{queries,   source,  source,  0,  places,
                                               positions, scoring, seen_by, out};
  return lengths.size(0) == source.size(0) &&
         all_within(lengths.at(0), lengths.size(0), 1, source.size(2)) &&
         attention.run<Layout::kInOrder>();
}

// A row sees a key for each position up to its own, or the last `window` of them: first
// `shared_count` keys of `shared`, then its sentence's prompt, then the slots in ancestors[row].
// The ancestors may also list all the keys, for every row.
inline bool attend_past(Matrix queries, KeysValues cache, KeysValues shared, int64_t shared_count,
                        Indices places, Indices positions, Tensor<int64_t, 2> ancestors,
                        double scale, double cap, int64_t window, Matrix bias, Matrix out) {
  const int64_t rows = places.size(0);
  const int64_t count = ancestors.size(1);
  const int64_t* slots = ancestors.at(0);
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [=](int64_t row) {
    const int64_t end = *positions.at(row) + 1;
    const int64_t first = window > 0 && end > window ? end - window : 0;
    return Seen{first, end - count, end, slots + row * count};
  };
  const Attention<decltype(seen_by)> attention{queries,   cache,   shared,  shared_count, places,
                                               positions, scoring, seen_by, out};
  if (ancestors.size(0) != rows || positions.size(0) < rows ||
      (count > 0 && rows > 1 && ancestors.stride(0) != count) ||
      !all_within(slots, rows * count, 0, cache.size(2) - 1)) {
    return false;
  }
  if (shared_count == 0 && count > 0 && all_within(positions.at(0), rows, count - 1, count - 1)) {
    return attention.run<Layout::kListed>();
  }
  const int64_t before = shared_count + count;  // keys outside the sentence's prompt
  return all_within(positions.at(0), rows, before, before + cache.size(2) - 1) &&
         attention.run<Layout::kMixed>();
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
