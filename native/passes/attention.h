// Attention that reads only the keys that a row may see, so it needs no mask and no padding.
#pragma once

#include <type_traits>

#include "attention_chunk.h"
#include "lanes.h"
#include "lookahead.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// The keys and values of one head, for one sentence.
template <class T>
struct Head {
  const T* keys;
  const T* values;

  Head(KeysValues<T> tensor, int64_t place, int64_t head)
      : keys(tensor.at(place, head)), values(tensor.at(place, tensor.size(1) / 2 + head)) {}

  KeyValue<T> at(int64_t slot, int64_t size) const {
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
  int64_t span;  // None of its keys is in this slot or a later one.
};

constexpr int64_t kBand = 20;  // Neighbouring rows share most keys, so they take a head together.

// Calls body(i, rows) for all of `count` rows, several at a time where `alike(i, j)` says that they
// see the same keys. Each key is then read once for them all. `rows` is a constant.
template <class Alike, class Body>
void for_runs(int64_t count, Alike alike, Body body) {
  constexpr int kMost = kLanes / kGroup;  // More would not fit the registers.
  for (int64_t i = 0; i < count;) {
    int run = 1;
    while (run < kMost && i + run < count && alike(i, i + run)) run++;
    if (run == kMost) {
      body(i, std::integral_constant<int, kMost>());
      i += kMost;
    } else {
      body(i++, std::integral_constant<int, 1>());
    }
  }
}

// Where the rows' keys lie: all in order, all in listed slots, or in any way, shared ones included.
// The first two are compiled on their own, so that they have no branch for each key.
enum class Layout { kInOrder, kListed, kMixed };

template <class T, class SeenBy>
struct Attention {
  Matrix queries;
  KeysValues<T> cache;
  KeysValues<T> shared;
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

  int64_t heads() const { return out.size(1) / cache.size(3); }
  int64_t key_head_of(int64_t head) const { return head / (heads() / (cache.size(1) / 2)); }

  // Returns what the task after this one reads and writes. In a large batch that comes from memory,
  // which takes longer than the arithmetic unless the two overlap.
  Regions<4 * kBand> after(int64_t first_row, int64_t head) const {
    Regions<4 * kBand> regions;
    const bool last = head + 1 == heads();
    const int64_t size = cache.size(3);
    const int64_t next_head = last ? 0 : head + 1;
    const int64_t key_head = key_head_of(next_head);
    const bool same_keys = !last && key_head == key_head_of(head);
    const int64_t first = last ? first_row + kBand : first_row;
    for (int64_t row = first; row < least(first + kBand, places.size(0)); row++) {
      regions.add(queries.at(row, next_head * size), size * sizeof(float));
      regions.add(out.at(row, next_head * size), size * sizeof(float));
      if (same_keys || (row > first && *places.at(row) == *places.at(row - 1))) continue;
      const Head next(cache, *places.at(row), key_head);
      const int64_t bytes = seen_by(row).span * size * sizeof(T);
      regions.add(next.keys, bytes);
      regions.add(next.values, bytes);
    }
    return regions;
  }

  // One head of a band of rows. `Size` is the head's size, or 0 for any size.
  template <Layout Keys, int Size>
  __attribute__((noinline, flatten)) void band(int64_t first_row, int64_t head) const {
    const int64_t size = Size > 0 ? Size : cache.size(3);
    const int64_t count = least(kBand, places.size(0) - first_row);
    const int64_t key_head = key_head_of(head);
    const int64_t common_keys = Keys == Layout::kMixed ? shared_count : 0;
    // Listed and mixed keys need equal chunks, since the batch decides which of the two a row gets.
    constexpr int kChunk = Keys == Layout::kInOrder ? 64 : 32;
    const Head common(shared, 0, key_head);
    const Scoring rule = scoring;
    const Softmax empty{all(-kInfinity), Floats{}};

    Query by_row[kBand];
    Softmax softmaxes[kBand];
    for (int64_t i = 0; i < count; i++) {
      by_row[i] = query_of(first_row + i, head, seen_by(first_row + i));
      softmaxes[i] = empty;
    }

    // Each chunk of shared keys serves the whole band while it is in the first-level cache. A row
    // whose window has left the first key behind takes no part, since its chunks start elsewhere.
    const int64_t together = common_keys / kChunk * kChunk;
    for (int64_t start = 0; start < together; start += kChunk) {
      auto both_take_part = [&](int64_t i, int64_t j) {
        return by_row[i].first + by_row[j].first == 0;
      };
      for_runs(count, both_take_part, [&](int64_t i, auto rows) {
        if (by_row[i].first > 0) return;
        attend_chunk<rows, kChunk>(
            by_row + i, softmaxes + i, start, [=](int64_t j) { return common.at(j, size); }, size,
            rule, [] {});
      });
    }

    auto start_of = [&](int64_t i) { return by_row[i].first > 0 ? by_row[i].first : together; };
    auto next = after(first_row, head);
    next.spread_over(count * (by_row[0].end - start_of(0)) / kLanes);
    auto attend_rest = [&](int64_t i, auto rows) {
      const Seen seen = seen_by(first_row + i);
      const Head own(cache, *places.at(first_row + i), key_head);
      auto locate = [=](int64_t j) {
        if (Keys == Layout::kInOrder) return own.at(j, size);
        if (Keys == Layout::kListed) return own.at(seen.slots[j], size);
        if (j >= seen.listed) return own.at(seen.slots[j - seen.listed], size);
        return j < common_keys ? common.at(j, size) : own.at(j - common_keys, size);
      };
      for (int64_t start = start_of(i); start < seen.end; start += kChunk) {
        attend_chunk<rows, kChunk>(by_row + i, softmaxes + i, start, locate, size, rule,
                                   [&] { next.step(); });
      }
    };
    if constexpr (Keys == Layout::kInOrder) {
      const int64_t* own = places.at(first_row);
      for_runs(count, [=](int64_t i, int64_t j) { return own[i] == own[j]; }, attend_rest);
    } else {
      for (int64_t i = 0; i < count; i++) attend_rest(i, std::integral_constant<int, 1>());
    }
  }

  // Rows without a place are padding, and get zeros. A row's sums depend on nothing but its own
  // keys: not on the other rows, nor on how many of the keys are shared.
  template <Layout Keys>
  Outcome run() const {
    if (!fits()) return kUnfit;
    const int64_t size = cache.size(3);
    const auto pass = size == 64    ? &Attention::band<Keys, 64>
                      : size == 32  ? &Attention::band<Keys, 32>
                      : size == 128 ? &Attention::band<Keys, 128>
                                    : &Attention::band<Keys, 0>;
    for_each(ceiling(places.size(0), kBand) * heads(),
             [&](int64_t task) { (this->*pass)(task / heads() * kBand, task % heads()); });
    for (int64_t row = places.size(0); row < out.size(0); row++) {
      for (int64_t i = 0; i < out.size(1); i += kLanes) {
        store(out.at(row) + i, Floats{}, out.size(1) - i);
      }
    }
    return kDone;
  }

  bool fits() const {
    const int64_t key_heads = cache.size(1) / 2;
    const int64_t size = cache.size(3);
    const int64_t rows = places.size(0);
    if (key_heads == 0 || size == 0) return false;
    auto dense = [=](KeysValues<T> keys) { return keys.size(2) <= 1 || keys.stride(2) == size; };
    return rows <= out.size(0) && rows <= positions.size(0) && heads() % key_heads == 0 &&
           queries.has_shape(out.size(0), heads() * size) && out.size(1) == heads() * size &&
           dense(cache) && dense(shared) && shared.size(0) > 0 && shared.size(1) == cache.size(1) &&
           shared.size(3) == size && shared_count >= 0 && shared_count <= shared.size(2) &&
           (scoring.bias.size(0) == 0 ||
            scoring.bias.has_shape(heads(), 2 * scoring.reach() + 1)) &&
           all_within(places.at(0), rows, 0, cache.size(0) - 1);
  }
};

// A row sees the first lengths[place] keys of its sentence.
template <class T>
Outcome attend_source(Matrix queries, KeysValues<T> source, Indices places, Indices positions,
                      Indices lengths, double scale, double cap, Matrix bias, Matrix out) {
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [=](int64_t row) {
    const int64_t length = *lengths.at(*places.at(row));
    return Seen{0, length, length, nullptr, length};
  };
  const Attention<T, decltype(seen_by)> attention{queries,   source,  source,  0,  places,
                                                  positions, scoring, seen_by, out};
  const bool fit = lengths.size(0) == source.size(0) &&
                   all_within(lengths.at(0), lengths.size(0), 1, source.size(2));
  return fit ? attention.template run<Layout::kInOrder>() : kUnfit;
}

// A row sees a key for each position up to its own, or the last `window` of them: first
// `shared_count` keys of `shared`, then its sentence's prompt, then the slots in ancestors[row].
// The ancestors may also list all the keys, for every row. Only the first `span` slots are in use.
template <class T>
Outcome attend_past(Matrix queries, KeysValues<T> cache, KeysValues<T> shared, int64_t shared_count,
                    Indices places, Indices positions, Tensor<int64_t, 2> ancestors, int64_t span,
                    double scale, double cap, int64_t window, Matrix bias, Matrix out) {
  const int64_t rows = places.size(0);
  const int64_t count = ancestors.size(1);
  const int64_t* slots = ancestors.at(0);
  const Scoring scoring{static_cast<float>(scale), static_cast<float>(cap), bias};
  auto seen_by = [=](int64_t row) {
    const int64_t end = *positions.at(row) + 1;
    const int64_t first = window > 0 && end > window ? end - window : 0;
    return Seen{first, end - count, end, slots + row * count, least(span, cache.size(2))};
  };
  const Attention<T, decltype(seen_by)> attention{queries,   cache,   shared,  shared_count, places,
                                                  positions, scoring, seen_by, out};
  if (ancestors.size(0) != rows || positions.size(0) < rows ||
      (count > 0 && rows > 1 && ancestors.stride(0) != count) ||
      !all_within(slots, rows * count, 0, cache.size(2) - 1)) {
    return kUnfit;
  }
  if (shared_count == 0 && count > 0 && all_within(positions.at(0), rows, count - 1, count - 1)) {
    return attention.template run<Layout::kListed>();
  }
  const int64_t before = shared_count + count;  // keys outside the sentence's prompt
  return all_within(positions.at(0), rows, before, before + cache.size(2) - 1)
             ? attention.template run<Layout::kMixed>()
             : kUnfit;
}

}  // namespace passes
