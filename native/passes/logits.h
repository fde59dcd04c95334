// All that the search needs of a tile of logits, taken while the tile is in cache.
#pragma once

#include "exp.h"
#include "lanes.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

// Whether logits and their blocks' maxima can be written here, the former past the cache.
inline bool logits_fit(Matrix logits, Matrix maxima, int64_t rows, int64_t blocks) {
  return reinterpret_cast<uintptr_t>(logits.at(0)) % sizeof(Floats) == 0 &&
         logits.stride(0) % kLanes == 0 && logits.has_shape(rows, blocks * kBlock) &&
         maxima.has_shape(rows, blocks);
}

// What is taken from logits before exp. It is finite even if they are all minus infinity.
inline Floats shift_for(Floats top) { return larger(top, all(-1e30f)); }

// Writes the greatest logit of each block, and returns the greatest of all.
inline Floats block_maxima(const float* logits, int64_t blocks, float* maxima) {
  Floats top = all(-kInfinity);
  for (int64_t start = 0; start < blocks; start += kLanes) {
    Floats tops[kLanes];
#pragma GCC unroll 16
    for (int j = 0; j < kLanes; j++) {
      const float* block = logits + (start + j < blocks ? start + j : start) * kBlock;
      tops[j] = load(block);
#pragma GCC unroll 8
      for (int i = kLanes; i < kBlock; i += kLanes) tops[j] = larger(tops[j], load(block + i));
    }
    Floats each = across_each(tops, larger);
    store(maxima + start, each, blocks - start);
    top = larger(top, each);
  }
  return across(top, larger);
}

// Summarises logits that another library's product has written. A row of `totals` gets the greatest
// logit m, then the sum of exp((logit - m) / temperature), then that sum at temperature 1.
inline Outcome summarise(Matrix tile, Matrix logits, Matrix maxima, Matrix totals,
                         double temperature) {
  const int64_t rows = tile.size(0);
  const int64_t width = tile.size(1);
  if (width % kBlock != 0 || !logits_fit(logits, maxima, rows, width / kBlock) ||
      !totals.has_shape(rows, 3)) {
    return kUnfit;
  }
  const float inverse = static_cast<float>(1 / temperature);
  constexpr int64_t kBand = 8;
  for_each((rows + kBand - 1) / kBand, [&](int64_t band) {
    for (int64_t row = band * kBand; row < rows && row < (band + 1) * kBand; row++) {
      const float* from = tile.at(row);
      float* to = logits.at(row);
      Floats top = block_maxima(from, width / kBlock, maxima.at(row));
      Floats shift = shift_for(top);
      Floats plain = {};
      Floats tempered = {};
#pragma GCC unroll 4
      for (int64_t i = 0; i < width; i += kLanes) {
        Floats logit = load(from + i);
        stream(to + i, logit);
        plain += exp(logit - shift);
      }
      for (int64_t i = 0; i < width && temperature != 1; i += kLanes) {
        tempered += exp((load(from + i) - shift) * inverse);
      }
      float* out = totals.at(row);
      out[0] = top[0];
      out[1] = across(temperature == 1 ? plain : tempered, plus)[0];
      out[2] = across(plain, plus)[0];
    }
    _mm_sfence();  // Another thread may read what was streamed.
  });
  return kDone;
}

}  // namespace passes
