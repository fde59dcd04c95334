// The operators for matrix products, in any form; tiles.h says what a form is.
#pragma once

#include <atomic>

#include "activation.h"
#include "tiles.h"

namespace passes {

// Encodes and lays out a weight of [outputs, inputs], and writes each output's scale and offset.
// The last block is filled with zeros.
template <class Form>
Outcome pack(Matrix weight, Tensor<float, 3> packed, Matrix columns) {
  const int64_t outputs = weight.size(0);
  const int64_t depth = Form::depth(weight.size(1));
  const Weights weights{packed, columns};
  if (!weights.fit(depth) || weights.blocks() != ceiling(outputs, kBlock)) return kUnfit;
  std::atomic<Outcome> outcome = kDone;
  for_each(weights.blocks(), [&](int64_t block) {
    const Scratch words(kLanes, depth);
    if (!words.allocated()) return outcome.store(kNoMemory);
    for (int64_t column = 0; column < kBlock; column += kLanes) {
      const int64_t first = block * kBlock + column;
      for (int i = 0; i < kLanes; i++) {
        const Terms terms = first + i < outputs ? Form::encode_weight(weight.at(first + i),
                                                                      weight.size(1), words.at(i))
                                                : Terms{};
        *columns.at(kScale, first + i) = terms.scale;
        *columns.at(kOffset, first + i) = terms.offset;
      }
      for (int64_t start = 0; start < depth; start += kLanes) {
        Floats square[kLanes];
        unrolled<1, kLanes>([&](int, int i) {
          square[i] = first + i < outputs ? load(words.at(i) + start, depth - start) : Floats{};
        });
        transpose(square);
        float* to = weights.at(first, start);
        unrolled<1, kLanes>([&](int, int i) {
          if (start + i < depth) store(to + i * kPanel, square[i]);
        });
      }
    }
  });
  return outcome;
}

// Writes the activation of a tile to y, which may end inside it, and fetches the memory of the next
// tile. A later part is added to what y holds.
template <Activation Applied>
__attribute__((flatten)) void write_tile(const Tile& tile, const Matrix& y) {
  const int64_t columns = least(kBlock, y.size(1) - tile.block * kBlock);
  const int64_t rows = tile.rows;
  const int64_t stride = y.stride(0);
  const int64_t to_next = rows < y.size(0) ? rows * stride : kBlock;
  const bool add = tile.words.first > 0;
  const float* from = tile.sums;
  float* to = y.at(tile.row, tile.block * kBlock);
  for (int64_t r = 0; r < rows; r++, from += kBlock, to += stride) {
    auto write = [&](int64_t i, int64_t count) {
      if (i % kLineFloats == 0) claim(to + to_next + i);
      Floats z = load(from + i);
      if (add) z += load(to + i, count);
      store(to + i, activated(z, Applied), count);
    };
    if (columns == kBlock) {
      unrolled<1, kBlockVectors>([&](int, int v) { write(v * kLanes, kLanes); });
    } else {
      for_vectors(columns, write);
    }
  }
}

constexpr decltype(&write_tile<kNone>) kWriters[] = {write_tile<kNone>, write_tile<kRelu>,
                                                     write_tile<kSwish>, write_tile<kGelu>,
                                                     write_tile<kGeluTanh>};

// Writes the activation of x times the weight, plus the bias.
template <class Form>
Outcome multiply(Matrix x, Tensor<float, 3> packed, Matrix columns, int64_t activation, Matrix y) {
  constexpr int64_t kDeepest = 600;  // A deeper block of weights would fall out of cache.
  const Weights weights{packed, columns};
  const int64_t depth = Form::depth(x.size(1));
  if (!weights.fit(depth) || activation < kNone || activation > kGeluTanh ||
      y.size(0) != x.size(0) || ceiling(y.size(1), kBlock) != weights.blocks()) {
    return kUnfit;
  }
  const Inputs<Form> inputs(x);
  if (!inputs.allocated()) return kNoMemory;
  const int64_t part = ceiling(depth, ceiling(depth, kDeepest) * Form::kStep) * Form::kStep;
  // Few rows stay in cache whole, so the weights can be read in order, in one pass.
  const int64_t each_pass = x.size(0) * depth * 4 <= kBandBytes ? depth : part;
  for (int64_t first = 0; first < depth; first += each_pass) {
    const Product<Form> pass{inputs, weights, {first, least(first + each_pass, depth)}, part};
    pass.for_each_tile(
        [=](const Tile& tile) { kWriters[tile.words.end == depth ? activation : kNone](tile, y); });
  }
  return kDone;
}

}  // namespace passes
