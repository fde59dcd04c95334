// The output layer: a matrix product that summarises its logits as they leave the registers.
#pragma once

#include "elementwise.h"
#include "logits.h"
#include "tiles.h"

namespace passes {

// Returns, in lane r, what `combine` makes of all the lanes of of(r), for the rows of a tile.
template <int Rows, class Of, class Combine>
__attribute__((always_inline)) inline Floats across_rows(Of of, Combine combine) {
  constexpr int kSlots = 8;
  static_assert(Rows <= kSlots);
  Floats x[kSlots];
  unrolled<1, kSlots>([&](int, int r) { x[r] = r < Rows ? of(r) : Floats{}; });
  return across_each(x, combine);
}

// Returns log(sum(exp(logit * factor))) for a row, from each block's greatest logit m and its sum
// of exp((logit - m) * factor).
inline double log_sum_of(const float* maxima, const float* sums, int64_t blocks, double factor) {
  auto tops = [&](int64_t i, int64_t count) {
    return only(load(maxima + i, count), count, -kInfinity);
  };
  Floats top = all(-kInfinity);
  for_vectors(blocks, [&](int64_t i, int64_t count) { top = larger(top, tops(i, count)); });
  top = across(top, larger);
  Floats total = {};
  for_vectors(blocks, [&](int64_t i, int64_t count) {
    total +=
        load(sums + i, count) * exp((tops(i, count) - shift_for(top)) * static_cast<float>(factor));
  });
  return top[0] * factor + __builtin_log(across(total, plus)[0]);
}

// Writes the logits of x's rows, their blocks' maxima, and each row's log-sum-exp at the
// temperature and at 1. With a cap, a logit is cap * tanh(product / cap).
template <class Form>
Outcome write_logits(Matrix x, Tensor<float, 3> packed, Matrix columns, double cap,
                     double temperature, Matrix logits, Matrix maxima, Tensor<double, 2> log_sums) {
  constexpr int kRows = Form::kRows;
  constexpr int kEach = kBlock / kLanes;
  const Weights weights{packed, columns};
  const int64_t rows = x.size(0);
  const int64_t blocks = weights.blocks();
  if (!weights.fit(Form::depth(x.size(1))) || !logits_fit(logits, maxima, rows, blocks) ||
      !log_sums.has_shape(rows, 2)) {
    return kUnfit;
  }
  const bool tempered = temperature != 1;
  const Inputs<Form> inputs(x);
  const Scratch sums(tempered ? 2 * rows : rows, blocks);  // at 1, and then at the temperature
  if (!inputs.allocated() || !sums.allocated()) return kNoMemory;

  const Product<Form> product{inputs, weights, 0, inputs.depth()};
  product.for_each_tile([&](int64_t row, int64_t count, int64_t block, TileRow* tile) {
    if (cap != 0) {
      for (int64_t r = 0; r < count; r++) cap_row(tile[r].sums, kBlock, cap);
    }
    auto at = [&](int r, int v) { return load(tile[r].sums + v * kLanes); };
    const Floats tops = across_rows<kRows>(
        [&](int r) {
          Floats top = at(r, 0);
          unrolled<1, kEach - 1>([&](int, int v) { top = larger(top, at(r, v + 1)); });
          return top;
        },
        larger);
    float* const to = logits.at(row) + block * kBlock;
    const int64_t stride = logits.stride(0);
    float shifts[kLanes];
    store(shifts, shift_for(tops));
    auto write_sums = [&](int64_t first, float factor, bool with_logits) {
      constexpr int kTogether = kLanes / 2;  // vectors; more would not fit the registers
      Floats totals[kRows] = {};
      unrolled<ceiling(kRows * kEach, kTogether), 1>([&](int group, int) {
        auto each = [&](auto body) {
          unrolled<1, kTogether>([&](int, int i) {
            const int place = group * kTogether + i;
            if (place < kRows * kEach) body(i, place / kEach, place % kEach);
          });
        };
        if (group * kTogether >= count * kEach) return;
        Floats shares[kTogether] = {};
        each([&](int i, int r, int v) {
          if (with_logits && r < count) stream(to + r * stride + v * kLanes, at(r, v));
          shares[i] = (at(r, v) - shifts[r]) * factor;
        });
        exp_each(shares);
        each([&](int i, int r, int v) { totals[r] = v == 0 ? shares[i] : totals[r] + shares[i]; });
      });
      const Floats by_row = across_rows<kRows>([&](int r) { return totals[r]; }, plus);
      for (int64_t r = 0; r < count; r++) sums.at(first + r)[block] = by_row[r];
    };
    write_sums(row, 1, true);
    if (tempered) write_sums(rows + row, static_cast<float>(1 / temperature), false);
    for (int64_t r = 0; r < count; r++) maxima.at(row + r)[block] = tops[r];
  });

  for_each(rows, [&](int64_t row) {
    double* out = log_sums.at(row);
    out[1] = log_sum_of(maxima.at(row), sums.at(row), blocks, 1);
    out[0] = tempered ? log_sum_of(maxima.at(row), sums.at(rows + row), blocks, 1 / temperature)
                      : out[1];
  });
  return kDone;
}

}  // namespace passes
