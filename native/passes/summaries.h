// The maxima and the log-sum-exp of a product's logits, taken a tile at a time.
#pragma once

#include "exp.h"
#include "logits.h"
#include "scratch.h"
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

// Returns each row's greatest logit in a tile.
template <int Rows>
Floats tops_of(Tile tile) {
  auto top_of = [&](int r) {
    Floats top = tile.vector(r, 0);
    unrolled<1, kBlockVectors - 1>([&](int, int v) { top = larger(top, tile.vector(r, v + 1)); });
    return top;
  };
  return across_rows<Rows>(top_of, larger);
}

// Returns each row's sum of exp((logit - its top) * factor) in a tile.
template <class Form>
Floats sums_of(Tile tile, Floats tops, float factor) {
  constexpr int kAll = Form::kRows * kBlockVectors;
  constexpr int kTogether = kLanes / 2;  // vectors; more would not fit the registers
  float shifts[kLanes];
  store(shifts, shift_for(tops));
  Floats totals[Form::kRows] = {};
  unrolled<ceiling(kAll, kTogether), 1>([&](int group, int) {
    auto each = [&](auto body) {
      unrolled<1, kTogether>([&](int, int i) {
        const int place = group * kTogether + i;
        if (place < kAll) body(i, place / kBlockVectors, place % kBlockVectors);
      });
    };
    if (group * kTogether >= tile.rows * kBlockVectors) return;
    Floats shares[kTogether] = {};
    each([&](int i, int r, int v) {
      shares[i] = (tile.vector(r, v) - shifts[r]) * (factor * kLog2E);
    });
    exp2_each<typename Form::Powers>(shares);
    each([&](int i, int r, int v) { totals[r] = v == 0 ? shares[i] : totals[r] + shares[i]; });
  });
  return across_rows<Form::kRows>([&](int r) { return totals[r]; }, plus);
}

// What the tiles leave for each row: each block's top and sums. They lie by block, so that a tile
// writes them in one piece, and are read back for a vector of rows at a time.
class Summaries {
 public:
  enum Kind : int64_t { kTop, kPlainSum, kTemperedSum };

  Summaries(int64_t rows, int64_t tile_rows, int64_t blocks, Kind last)
      : rows_(rows),
        blocks_(blocks),
        kind_stride_(ceiling(rows, tile_rows) * tile_rows),
        block_stride_((last + 1) * kind_stride_),
        values_(1, blocks * block_stride_) {}

  bool allocated() const { return values_.allocated(); }

  template <int Rows>
  void put(Kind kind, Tile tile, Floats by_row) const {
    float* const to = at(kind, tile.block) + tile.row;
    claim(to + 2 * kLineFloats);
    __builtin_memcpy(to, &by_row, Rows * sizeof(float));
  }

  // Writes the tops of the rows from `first` on, by row, and returns each row's greatest.
  Floats write_tops(int64_t first, Matrix maxima) const {
    Floats top = all(-kInfinity);
    for_vectors(blocks_, [&](int64_t start, int64_t count) {
      Floats square[kLanes];
      unrolled<1, kLanes>([&](int, int i) {
        square[i] = get(kTop, start + least(i, count - 1), first);
        top = larger(top, square[i]);
      });
      transpose(square);
      unrolled<1, kLanes>([&](int, int r) {
        if (first + r < rows_) store(maxima.at(first + r) + start, square[r], count);
      });
    });
    return top;
  }

  // Calls write(row, log(sum(exp(logit * factor)))) for the same rows.
  template <class Write>
  void write_log_sums(int64_t first, Floats top, Kind kind, double factor, Write write) const {
    double totals[kLanes] = {};  // A float would lose the small terms of a large vocabulary.
    for_vectors(blocks_, [&](int64_t start, int64_t count) {
      Floats part = {};
      for (int64_t block = start; block < start + count; block++) {
        const Floats below = get(kTop, block, first) - shift_for(top);
        part += get(kind, block, first) * exp(below * static_cast<float>(factor));
      }
      for (int r = 0; r < kLanes; r++) totals[r] += part[r];
    });
    for (int r = 0; r < least(kLanes, rows_ - first); r++) {
      write(first + r, top[r] * factor + __builtin_log(totals[r]));
    }
  }

 private:
  float* at(Kind kind, int64_t block) const {
    return values_.at(0) + block * block_stride_ + kind * kind_stride_;
  }

  Floats get(Kind kind, int64_t block, int64_t first) const {
    return load(at(kind, block) + first, rows_ - first);
  }

  int64_t rows_;
  int64_t blocks_;
  int64_t kind_stride_;
  int64_t block_stride_;
  Scratch values_;
};

}  // namespace passes
