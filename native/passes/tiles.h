// A matrix product, a tile at a time. A tile is a few rows of one block's outputs, summed in
// registers.
//
// A *form* of product says how numbers are encoded and multiplied. It has:
//   Sum                      the type of a vector of sums
//   kRows                    how many rows of kVectors sums fit the registers
//   kStreamsUnaided          whether weights that are read once come faster with no prefetching
//   depth(inputs)            how many words of four bytes encode a row; a multiple of kStep
//   encode_input, _weight    from a row of floats to its words and its Terms. Each may write up
//                            to a vector past the words.
//   add(sums, input, weight) adds the products of the next kStep words. input(r, s) has word s of
//                            row r in every lane, and weight(s, v) points to its v-th weights.
#pragma once

#include "lanes.h"
#include "lookahead.h"
#include "scratch.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

constexpr int kVectors = kLanes / 4;       // of sums in a row; more would not fit the registers
constexpr int kPanel = kVectors * kLanes;  // the outputs that are summed together

// What turns a sum back into a dot product: (sum + both rows' offsets) * both rows' scales.
struct Terms {
  float scale;
  float offset;
};

// The rows of Weights::columns.
enum Column : int64_t { kScale, kOffset, kBias, kColumnRows };

struct Weights {
  Tensor<float, 3> packed;  // [blocks, depth, kBlock] words
  Matrix columns;           // [kColumnRows, blocks * kBlock]

  int64_t blocks() const { return packed.size(0); }

  bool fit(int64_t depth) const {
    return depth > 0 && packed.size(1) == depth && packed.size(2) == kBlock &&
           packed.stride(1) == kBlock && columns.has_shape(kColumnRows, blocks() * kBlock);
  }
};

// A product's rows of inputs, encoded. Each row's terms follow its words.
template <class Form>
class Inputs {
 public:
  explicit Inputs(Matrix x)
      : rows_(x.size(0)), depth_(Form::depth(x.size(1))), words_(rows_, depth_) {
    if (!allocated()) return;
    for_each(rows_, [&](int64_t row) {
      const Terms terms = Form::encode_input(x.at(row), x.size(1), words_.at(row));
      __builtin_memcpy(words_.at(row) + depth_, &terms, sizeof terms);
    });
  }

  bool allocated() const { return words_.allocated(); }
  int64_t rows() const { return rows_; }
  int64_t depth() const { return depth_; }
  const float* words(int64_t row) const { return words_.at(row); }
  Terms terms(int64_t row) const { return {words(row)[depth_], words(row)[depth_ + 1]}; }

 private:
  int64_t rows_;
  int64_t depth_;
  Scratch words_;
};

struct alignas(kLine) TileRow {
  float sums[kBlock];
};

// The product over `depth` words from `first` on. The part that starts at 0 has the offsets and the
// bias.
template <class Form>
struct Product {
  static constexpr int kRows = Form::kRows;

  const Inputs<Form>& inputs;
  Weights weights;
  int64_t first;
  int64_t depth;

  // Calls finish(row, rows, block, tile) for each tile. A sum does not depend on the other rows,
  // nor on the threads. A band of rows stays in the second-level cache as the weights pass it.
  template <class Finish>
  void for_each_tile(Finish finish) const {
    constexpr int64_t kBandBytes = 384 << 10;
    const int64_t rows = inputs.rows();
    const int64_t blocks = weights.blocks();
    if (rows == 0) return;
    const int64_t bands = ceiling(rows * depth * 4, kBandBytes);
    const int64_t band = ceiling(rows, bands * kRows) * kRows;
    const int64_t steps = band / kRows * (kBlock / kPanel) * (depth / Form::kStep);
    share_out(ceiling(rows, band) * blocks, [&](int64_t task) {
      const int64_t block = task % blocks;
      const int64_t start = task / blocks * band;
      const int64_t end = least(rows, start + band);
      Lookahead next = lookahead_for(block, rows, steps);
      TileRow tile[kRows];
      for (int64_t r = end - start; r < kRows; r++) tile[r] = {};  // `finish` may read all rows.
      for (int64_t row = start; row < end; row += kRows) {
        sum_tile<kRows>(row, end - row, block, tile, next);
        finish(row, least(kRows, end - row), block, tile);
      }
      _mm_sfence();  // Another thread may read what `finish` streamed.
    });
  }

  // Several tiles fetch the next block as they work on this one. A single tile reads each weight
  // once, so it streams them.
  Lookahead lookahead_for(int64_t block, int64_t rows, int64_t steps) const {
    constexpr int64_t kStreamAhead = 4096;  // words
    const int64_t bytes = depth * 4 * kBlock;
    if (rows > kRows) {
      return {weights.packed.at((block + 1) % weights.blocks(), first), bytes, steps};
    }
    if (Form::kStreamsUnaided) return {inputs.words(0), 0, steps};
    return {weights.packed.at(block, first) + kStreamAhead, bytes, steps};
  }

  template <int Rows>
  void sum_tile(int64_t row, int64_t rows, int64_t block, TileRow* tile, Lookahead& next) const {
    if constexpr (Rows > 1) {
      if (rows < Rows) return sum_tile<Rows - 1>(row, rows, block, tile, next);
    }
    for (int column = 0; column < kBlock; column += kPanel) {
      if (next.gentle() && Rows == kRows) {
        sum_panel<kRows, true>(row, block, column, tile, next);
      } else {
        sum_panel<Rows, false>(row, block, column, tile, next);
      }
    }
  }

  // The loop needs nearly every register. Without `flatten` the compiler keeps the sums in memory,
  // and without `pinned` it moves them about and gives each row an index of its own.
  template <int Rows, bool Gentle>
  __attribute__((noinline, flatten)) void sum_panel(int64_t row, int64_t block, int column,
                                                    TileRow* tile, Lookahead& lookahead) const {
    const float* words[Rows];
    unrolled<Rows, 1>([&](int r, int) { words[r] = pinned(inputs.words(row + r) + first); });
    const float* own = weights.packed.at(block, first) + column;
    typename Form::Sum sums[Rows][kVectors] = {};
    Lookahead next = lookahead;  // A copy stays in registers.
    for (int64_t i = 0, end = depth; i < end; i += Form::kStep) {
      i = pinned(i);
      next.step<Gentle>();
      Form::add(
          sums, [&](int r, int s) { return all_words(words[r] + i + s); },
          [&](int s, int v) { return own + s * kBlock + v * kLanes; });
      own += Form::kStep * kBlock;
    }
    unrolled<Rows, kVectors>([&](int r, int v) { sums[r][v] = pinned(sums[r][v]); });
    lookahead = next;

    Terms terms[Rows];
    unrolled<Rows, 1>([&](int r, int) {
      terms[r] = inputs.terms(row + r);
      if (first > 0) terms[r].offset = 0;
    });
    unrolled<kVectors, 1>([&](int v, int) {
      auto of = [&](Column c) {
        return load(weights.columns.at(c) + block * kBlock + column + v * kLanes);
      };
      const Floats scale = of(kScale);
      const Floats offset = first == 0 ? of(kOffset) : Floats{};
      const Floats bias = first == 0 ? of(kBias) : Floats{};
      unrolled<Rows, 1>([&](int r, int) {
        const Floats sum = __builtin_convertvector(sums[r][v], Floats) + offset + terms[r].offset;
        store(tile[r].sums + column + v * kLanes, sum * scale * terms[r].scale + bias);
      });
    });
  }
};

}  // namespace passes
