// Writing the cache of keys and values.
#pragma once

#include "halves.h"
#include "lanes.h"
#include "lookahead.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Writes each row's keys and values, [rows, 2 * heads * size], to its slot of the cache. Rows of
// `fresh` without a place are padding.
template <class T>
Outcome append(KeysValues<T> cache, Indices places, Indices slots, Matrix fresh) {
  const int64_t rows = places.size(0);
  const int64_t size = cache.size(3);
  if (slots.size(0) != rows || fresh.size(0) < rows || fresh.size(1) != cache.size(1) * size ||
      !all_within(places.at(0), rows, 0, cache.size(0) - 1) ||
      !all_within(slots.at(0), rows, 0, cache.size(2) - 1)) {
    return kUnfit;
  }
  auto slot_of = [&](int64_t row) {
    return cache.at(*places.at(row)) + *slots.at(row) * cache.stride(2);
  };
  const int64_t heads = cache.size(1);
  const int64_t stride = cache.stride(1);
  for_each(rows, [&](int64_t row) {
    const int64_t after = least(row + 1, rows - 1);
    const float* from = fresh.at(row);
    const float* next_from = fresh.at(after);
    T* to = slot_of(row);
    const T* next_to = slot_of(after);
    for (int64_t head = 0; head < heads; head++) {
      for_vectors(size, [&](int64_t i, int64_t count) {
        __builtin_prefetch(next_from + head * size + i);
        claim(next_to + head * stride + i);
        store(to + head * stride + i, load(from + head * size + i, count), count);
      });
    }
  });
  return kDone;
}

}  // namespace passes
