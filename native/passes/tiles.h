// A matrix product, a tile at a time. A tile is a few rows of one block's outputs, summed in
// registers.
//
// A *form* of product says how numbers are encoded and multiplied. It has:
//   Sum                      the type of a vector of sums
//   Powers                   which of exp.h's polynomials sums the logits' exponentials
//   kRows                    how many rows of kVectors sums fit the registers
//   kStreamsUnaided          whether weights that are read once come faster with no prefetching
//   depth(inputs)            how many words of four bytes encode a row; a multiple of kStep
//   encode_input, _weight    from a row of floats to its words and its Terms. Each may write up
//                            to a vector past the words.
//   start(input, weight)     the first value of a sum, from its two rows' offsets
//   add(sums, input, weight) adds the products of the next kStep words. input(r, s) has word s of
//                            row r in every lane, and weight(s, v) points to its v-th weights.
#pragma once

#include "exp.h"
#include "lanes.h"
#include "lookahead.h"
#include "operands.h"
#include "threads.h"

namespace passes {

// Some of the words of a row.
struct Words {
  int64_t first;
  int64_t end;

  int64_t count() const { return end - first; }
};

// Some rows of one block's outputs, summed over some words. Those from word 0 include the bias.
struct Tile {
  int64_t row;
  int64_t rows;
  int64_t block;
  Words words;
  float* sums;  // of as many rows as the form's tiles have; those past `rows` are of no use

  float* at(int64_t r) const { return sums + r * kBlock; }
  Floats vector(int64_t r, int v) const { return load(at(r) + v * kLanes); }
};

// So many bytes of inputs stay in the second-level cache as the weights pass them.
constexpr int64_t kBandBytes = 384 << 10;

// The product over some words, which a tile takes `part` at a time.
template <class Form>
struct Product {
  static constexpr int kRows = Form::kRows;

  const Inputs<Form>& inputs;
  Weights weights;
  Words words;
  int64_t part;

  // Calls finish(tile) for each tile, and for a tile's parts in order. A sum does not depend on the
  // other rows, nor on the threads.
  template <class Finish>
  void for_each_tile(Finish finish) const {
    const int64_t rows = inputs.rows();
    const int64_t blocks = weights.blocks();
    if (rows == 0) return;
    const int64_t bands = ceiling(rows * words.count() * 4, kBandBytes);
    const int64_t band = ceiling(rows, bands * kRows) * kRows;
    if (Crew::own().gathered()) Crew::own().about_to_read(weights.memory());
    share_out(ceiling(rows, band) * blocks, [&](int64_t task) {
      const int64_t block = task % blocks;
      const int64_t start = task / blocks * band;
      const int64_t end = least(rows, start + band);
      alignas(kLine) float sums[kRows * kBlock];
      for (int64_t i = (end - start) * kBlock; i < kRows * kBlock; i += kLanes) {
        store(sums + i, Floats{});
      }
      weights.fetch_columns((block + 1) % blocks);
      for (int64_t first = words.first; first < words.end; first += part) {
        const Words own{first, least(first + part, words.end)};
        Lookahead next[kPanels];
        for (int p = 0; p < kPanels; p++) {
          next[p] = lookahead_for(block * kBlock + p * kPanel, own, ceiling(end - start, kRows));
        }
        for (int64_t row = start; row < end; row += kRows) {
          const Tile tile{row, least(kRows, end - row), block, own, sums};
          sum_tile<kRows>(tile, next);
          finish(tile);
        }
      }
    });
  }

  // Several tiles fetch the next weights as they work on these. A single tile reads each weight
  // once, so it streams them.
  Lookahead lookahead_for(int64_t output, Words own, int64_t tiles) const {
    constexpr int64_t kStreamAhead = 4096;  // words
    const int64_t bytes = own.count() * 4 * kPanel;
    const int64_t steps = tiles * (own.count() / Form::kStep);
    if (inputs.rows() > kRows) {
      const int64_t after = (output + kBlock) % weights.columns.size(1);
      return {own.end < words.end ? weights.at(output, own.end) : weights.at(after, words.first),
              bytes, steps};
    }
    if (Form::kStreamsUnaided) return {inputs.words(0), 0, steps};
    return {weights.at(output, own.first) + kStreamAhead, bytes, steps};
  }

  template <int Rows>
  void sum_tile(const Tile& tile, Lookahead* next) const {
    if constexpr (Rows > 1) {
      if (tile.rows < Rows) return sum_tile<Rows - 1>(tile, next);
    }
    for (int p = 0; p < kPanels; p++) {
      if (next[p].gentle() && Rows == kRows) {
        sum_panel<kRows, true>(tile, p * kPanel, next[p]);
      } else {
        sum_panel<Rows, false>(tile, p * kPanel, next[p]);
      }
    }
  }

  // The loop needs nearly every register. Without `flatten` the compiler keeps the sums in memory,
  // and without `pinned` it moves them about and gives each row an index of its own.
  template <int Rows, bool Gentle>
  __attribute__((noinline, flatten)) void sum_panel(const Tile& tile, int column,
                                                    Lookahead& lookahead) const {
    const int64_t first = tile.words.first;
    const int64_t output = tile.block * kBlock + column;
    auto of = [&](Column c, int v) { return load(weights.columns.at(c) + output + v * kLanes); };
    typename Form::Sum sums[Rows][kVectors] = {};
    if (first == 0) {
      unrolled<Rows, kVectors>([&](int r, int v) {
        sums[r][v] = Form::start(inputs.terms(tile.row + r).offset, of(kOffset, v));
      });
    }

    const float* rows[Rows];
    unrolled<Rows, 1>([&](int r, int) { rows[r] = pinned(inputs.words(tile.row + r) + first); });
    const float* own = weights.at(output, first);
    Lookahead next = lookahead;  // A copy stays in registers.
    for (int64_t i = 0, end = tile.words.count(); i < end; i += Form::kStep) {
      i = pinned(i);
      next.step<Gentle>();
      Form::add(
          sums, [&](int r, int s) { return all_words(rows[r] + i + s); },
          [&](int s, int v) { return own + s * kPanel + v * kLanes; });
      own += Form::kStep * kPanel;
    }
    unrolled<Rows, kVectors>([&](int r, int v) { sums[r][v] = pinned(sums[r][v]); });
    lookahead = next;

    float scales[Rows];
    unrolled<Rows, 1>([&](int r, int) { scales[r] = inputs.terms(tile.row + r).scale; });
    float* const to = tile.sums + column;
    unrolled<kVectors, 1>([&](int v, int) {
      const Floats scale = of(kScale, v);
      const Floats bias = first == 0 ? of(kBias, v) : Floats{};
      unrolled<Rows, 1>([&](int r, int) {
        const Floats sum = __builtin_convertvector(sums[r][v], Floats);
        store(to + r * kBlock + v * kLanes, sum * scale * scales[r] + bias);
      });
    });
  }
};

}  // namespace passes
