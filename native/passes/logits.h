// All that the search needs of a tile of logits, taken while the tile is in cache.
#pragma once

#include "lanes.h"
#include "tensor.h"
#include "tiles.h"

namespace passes {

// Where a tile's logits and its blocks' maxima go. A row of `totals` gets the greatest logit m,
// then the sum of exp((logit - m) / temperature), then that sum at temperature 1.
struct Summary {
  Matrix logits;
  Matrix maxima;
  Matrix totals;

  bool fits(int64_t rows, int64_t blocks) const {
    return reinterpret_cast<uintptr_t>(logits.at(0)) % sizeof(Floats) == 0 &&
           logits.stride(0) % kLanes == 0 && logits.has_shape(rows, blocks * kBlock) &&
           maxima.has_shape(rows, blocks) && totals.has_shape(rows, 3);
  }

  void write_totals(int64_t row, Floats top, Floats tempered, Floats plain) const {
    float* out = totals.at(row);
    out[0] = top[0];
    out[1] = across(tempered, plus)[0];
    out[2] = across(plain, plus)[0];
  }
};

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

// Summarises logits that another library's product has written.
inline bool summarise(Matrix tile, Matrix logits, Matrix maxima, Matrix totals,
                      double temperature) {
  const int64_t rows = tile.size(0);
  const int64_t width = tile.size(1);
  const Summary summary{logits, maxima, totals};
  if (width % kBlock != 0 || !summary.fits(rows, width / kBlock)) return false;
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
      summary.write_totals(row, top, temperature == 1 ? plain : tempered, plain);
    }
    _mm_sfence();  // Another thread may read what was streamed.
  });
  return true;
}

// Summarises a product as its sums leave the registers. `scratch` is [rows, 2 * blocks], for each
// block's sums of exponentials below its own maximum: at temperature 1, and then at the other.
template <class Product>
bool write_logits(const Product& product, Matrix scratch, Summary summary, double temperature) {
  const int64_t rows = product.rows();
  const int64_t blocks = product.blocks();
  if (!summary.fits(rows, blocks) || !scratch.has_shape(rows, 2 * blocks)) return false;
  const float inverse = static_cast<float>(1 / temperature);
  for_each_tile(product, [=](int64_t row, int64_t count, int64_t block, const TileRow* tile) {
    constexpr int kEach = kBlock / kLanes;
    // Each loop's rows are independent, so one's latency hides behind the next one's work.
    float tops[Product::kRows];
    for (int64_t r = 0; r < count; r++) {
      Floats top = load(tile[r].sums);
      unrolled<1, kEach - 1>(
          [&](int, int v) { top = larger(top, load(tile[r].sums + (v + 1) * kLanes)); });
      top = across(top, larger);
      summary.maxima.at(row + r)[block] = top[0];
      tops[r] = shift_for(top)[0];
    }
    for (int64_t r = 0; r < count; r++) {
      float* to = summary.logits.at(row + r) + block * kBlock;
      auto logits = [&](int v) { return load(tile[r].sums + v * kLanes); };
      auto total = [&](float factor) {
        Floats sum = {};
        unrolled<1, kEach>([&](int, int v) { sum += exp((logits(v) - tops[r]) * factor); });
        return across(sum, plus)[0];
      };
      unrolled<1, kEach>([&](int, int v) { stream(to + v * kLanes, logits(v)); });
      scratch.at(row + r)[block] = total(1);
      if (temperature != 1) scratch.at(row + r)[blocks + block] = total(inverse);
    }
  });
  for_each(rows, [&](int64_t row) {
    const float* maxima = summary.maxima.at(row);
    auto tops = [&](int64_t i) {
      return only(load(maxima + i, blocks - i), blocks - i, -kInfinity);
    };
    Floats top = all(-kInfinity);
    for (int64_t i = 0; i < blocks; i += kLanes) top = larger(top, tops(i));
    top = across(top, larger);
    auto total = [&](const float* sums, float factor) {
      Floats sum = {};
      for (int64_t i = 0; i < blocks; i += kLanes) {
        sum += load(sums + i, blocks - i) * exp((tops(i) - shift_for(top)) * factor);
      }
      return sum;
    };
    Floats plain = total(scratch.at(row), 1);
    summary.write_totals(row, top,
                         temperature == 1 ? plain : total(scratch.at(row, blocks), inverse), plain);
  });
  return true;
}

}  // namespace passes
