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
  if (!Weights{packed, columns}.fit(depth) || packed.size(0) != ceiling(outputs, kBlock)) {
    return kUnfit;
  }
  std::atomic<Outcome> outcome = kDone;
  for_each(packed.size(0), [&](int64_t block) {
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
        float* to = packed.at(block, start) + column;
        unrolled<1, kLanes>([&](int, int i) {
          if (start + i < depth) store(to + i * kBlock, square[i]);
        });
      }
    }
  });
  return outcome;
}

// Writes the activation of a tile's first `columns`, and fetches the memory of the next tile.
template <Activation Applied>
__attribute__((flatten)) void write_tile(const TileRow* tile, int64_t rows, int64_t columns,
                                         bool add, float* to, int64_t stride) {
  for (int64_t r = 0; r < rows; r++, to += stride) {
    auto write = [&](int64_t i, int64_t count) {
      if (i % kLineFloats == 0) __builtin_prefetch(to + rows * stride + i, 1, 2);
      Floats z = load(tile[r].sums + i);
      if (add) z += load(to + i, count);
      store(to + i, activated(z, Applied), count);
    };
    if (columns == kBlock) {
      unrolled<1, kBlock / kLanes>([&](int, int v) { write(v * kLanes, kLanes); });
    } else {
      for_vectors(columns, write);
    }
  }
}

// Writes the activation of a product to y, which may end inside the last block. With `add`, it is
// that of the product plus y.
template <class Form>
void write_product(const Product<Form>& product, int64_t activation, Matrix y, bool add) {
  constexpr decltype(&write_tile<kNone>) kWriters[] = {write_tile<kNone>, write_tile<kRelu>,
                                                       write_tile<kSwish>, write_tile<kGelu>,
                                                       write_tile<kGeluTanh>};
  const auto write = kWriters[activation];
  product.for_each_tile([=](int64_t row, int64_t rows, int64_t block, const TileRow* tile) {
    const int64_t first = block * kBlock;
    write(tile, rows, least(kBlock, y.size(1) - first), add, y.at(row, first), y.stride(0));
  });
}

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
  const int64_t each = ceiling(depth, ceiling(depth, kDeepest) * Form::kStep) * Form::kStep;
  for (int64_t first = 0; first < depth; first += each) {
    const Product<Form> part{inputs, weights, first, least(each, depth - first)};
    write_product(part, first + each >= depth ? activation : kNone, y, first > 0);
  }
  return kDone;
}

}  // namespace passes
