// The output layer: a matrix product that summarises its logits as they leave the registers.
#pragma once

#include "elementwise.h"
#include "logits.h"
#include "summaries.h"
#include "tiles.h"

namespace passes {

// Writes the logits of x's rows, their blocks' maxima, and each row's log-sum-exp at the
// temperature and at 1. With a cap, a logit is cap * tanh(product / cap).
template <class Form>
Outcome write_logits(Matrix x, Tensor<float, 3> packed, Matrix columns, double cap,
                     double temperature, Matrix logits, Matrix maxima, Tensor<double, 2> log_sums) {
  constexpr int kRows = Form::kRows;
  constexpr int64_t kPageBlocks = 4096 / sizeof(float) / kBlock;
  const Weights weights{packed, columns};
  const int64_t rows = x.size(0);
  const int64_t blocks = weights.blocks();
  if (!weights.fit(Form::depth(x.size(1))) || !logits_fit(logits, maxima, rows, blocks) ||
      !log_sums.has_shape(rows, 2)) {
    return kUnfit;
  }
  const bool tempered = temperature != 1;
  const float inverse = static_cast<float>(1 / temperature);
  const Inputs<Form> inputs(x);
  const Summaries summaries(rows, kRows, blocks,
                            tempered ? Summaries::kTemperedSum : Summaries::kPlainSum);
  if (!inputs.allocated() || !summaries.allocated()) return kNoMemory;

  const Product<Form> product{inputs, weights, {0, inputs.depth()}, inputs.depth()};
  product.for_each_tile([=, &summaries](Tile tile) {
    for (int64_t r = 0; r < tile.rows && cap != 0; r++) cap_row(tile.at(r), kBlock, cap);
    const Floats tops = tops_of<kRows>(tile);
    for (int64_t r = 0; r < tile.rows; r++) {
      float* const to = logits.at(tile.row + r) + tile.block * kBlock;
      // A store to a new page would wait while its address is translated.
      if (tile.block % kPageBlocks == 0) __builtin_prefetch(to + (kPageBlocks + 1) * kBlock, 0, 1);
      unrolled<1, kBlockVectors>([&](int, int v) { stream(to + v * kLanes, tile.vector(r, v)); });
    }
    summaries.put<kRows>(Summaries::kTop, tile, tops);
    summaries.put<kRows>(Summaries::kPlainSum, tile, sums_of<Form>(tile, tops, 1));
    if (tempered) {
      summaries.put<kRows>(Summaries::kTemperedSum, tile, sums_of<Form>(tile, tops, inverse));
    }
  });

  for_each(ceiling(rows, kLanes), [&](int64_t band) {
    const int64_t first = band * kLanes;
    const Floats top = summaries.write_tops(first, maxima);
    summaries.write_log_sums(first, top, Summaries::kPlainSum, 1, [&](int64_t row, double sum) {
      *log_sums.at(row, 0) = *log_sums.at(row, 1) = sum;
    });
    if (!tempered) return;
    summaries.write_log_sums(first, top, Summaries::kTemperedSum, 1 / temperature,
                             [&](int64_t row, double sum) { *log_sums.at(row, 0) = sum; });
  });
  return kDone;
}

}  // namespace passes
