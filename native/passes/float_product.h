// Matrix products in fp32, and in bf16. For bf16, each four bytes of the input and of the weights
// hold a pair of values, as `round_to_pairs` writes them, and the sums are still in fp32.
#pragma once

#include "dots.h"
#include "logits.h"
#include "tiles.h"

namespace passes {

using PackedFloats = Tensor<float, 3>;  // [blocks, inputs, kBlock]

inline bool fits(PackedFloats packed, int64_t inputs) {
  return inputs > 0 && packed.size(1) == inputs && packed.size(2) == kBlock &&
         packed.stride(1) == kBlock;
}

// Lays out a weight of [outputs, inputs], and fills the last block with zeros.
inline bool pack_floats(Matrix weight, PackedFloats packed) {
  const int64_t inputs = weight.size(1);
  if (!fits(packed, inputs) || packed.size(0) != ceiling(weight.size(0), kBlock)) return false;
  for_each(packed.size(0), [&](int64_t block) {
    for (int64_t column = 0; column < kBlock; column += kLanes) {
      const int64_t output = block * kBlock + column;
      for (int64_t start = 0; start < inputs; start += kLanes) {
        Floats square[kLanes];
        unrolled<1, kLanes>([&](int, int i) {
          square[i] = output + i < weight.size(0)
                          ? load(weight.at(output + i, start), inputs - start)
                          : Floats{};
        });
        transpose(square);
        float* to = packed.at(block, start) + column;
        unrolled<1, kLanes>([&](int, int i) {
          if (start + i < inputs) store(to + i * kBlock, square[i]);
        });
      }
    }
  });
  return true;
}

// Rounds each row to bf16, and writes two values to each entry of `pairs`. Of every 32 values, the
// i-th is paired with the one 16 after it, which saves shuffling: the weights are paired alike.
inline bool round_to_pairs(Matrix x, Matrix pairs) {
  constexpr int64_t kHalf = 16;
  const int64_t width = x.size(1);
  if (!pairs.has_shape(x.size(0), ceiling(width, 2 * kHalf) * kHalf)) return false;
  for_each(x.size(0), [&](int64_t row) {
    auto rounded = [&](int64_t i) {  // to the nearest, and from a tie to an even last bit
      const Floats value = i < width ? load(x.at(row, i), width - i) : Floats{};
      const Ints bits = value == value ? (Ints)value : Ints{} + 0x7fc00000;
      return (bits + 0x7fff + ((bits >> 16) & 1)) & ~0xffff;
    };
    for (int64_t at = 0; at < pairs.size(1); at += kLanes) {
      const int64_t i = at / kHalf * 2 * kHalf + at % kHalf;
      store(pairs.at(row, at), (Floats)(rounded(i + kHalf) | ((rounded(i) >> 16) & 0xffff)));
    }
  });
  return true;
}

// The product over `count` inputs from `first` on. The part that starts at 0 has the bias.
template <bool Pairs>
struct FloatProduct {
  static constexpr int kRows = 6;
  static constexpr int kStep = 4;

  Matrix x;
  PackedFloats packed;
  Vector bias;
  int64_t first;
  int64_t count;

  int64_t rows() const { return x.size(0); }
  int64_t blocks() const { return packed.size(0); }
  int64_t depth() const { return count; }
  const float* weights(int64_t block) const { return packed.at(block, first); }

  // Without `flatten`, the compiler keeps the sums in memory instead of registers.
  template <int Rows>
  __attribute__((noinline, flatten)) void sum(Place place, TileRow* tile,
                                              Lookahead& lookahead) const {
    const float* inputs = x.at(place.row, first);
    const int64_t stride = x.stride(0);
    const float* own = weights(place.block) + place.column;
    Floats sums[Rows][kVectors];
    unrolled<Rows, kVectors>([&](int r, int v) {
      sums[r][v] = first == 0 ? load(bias.at(0) + place.output() + v * kLanes) : Floats{};
    });
    auto add_input = [&](int, int) {
      Floats w[kVectors];
      unrolled<1, kVectors>([&](int, int v) {
        w[v] = load(own + v * kLanes);
        if (v * kLanes * 4 % kLine == 0) __builtin_prefetch(own + 8 * kBlock + v * kLanes);
      });
      unrolled<Rows, 1>([&](int r, int) {
        const Floats input =
            (Floats)all_words(reinterpret_cast<const uint8_t*>(inputs + r * stride));
        unrolled<1, kVectors>([&](int, int v) {
          sums[r][v] =
              Pairs ? add_dot_of_pairs(sums[r][v], input, w[v]) : sums[r][v] + input * w[v];
        });
      });
      inputs++;
      own += kBlock;
    };
    Lookahead next = lookahead;  // A copy stays in registers.
    for (int64_t left = count / kStep; left > 0; left--) {
      next.step();
      unrolled<1, kStep>(add_input);
    }
    for (int64_t left = count % kStep; left > 0; left--) add_input(0, 0);
    lookahead = next;
    unrolled<Rows, kVectors>(
        [&](int r, int v) { store(tile[r].sums + place.column + v * kLanes, sums[r][v]); });
  }
};

// Writes the activation of x times the weight, plus the bias. y and the bias fill whole blocks.
template <bool Pairs>
bool multiply_floats(Matrix x, PackedFloats packed, Vector bias, int64_t activation, Matrix y) {
  constexpr int64_t kDepth = 512;  // A deeper block of weights would fall out of cache.
  const int64_t inputs = x.size(1);
  if (!fits(packed, inputs) || bias.size(0) != packed.size(0) * kBlock ||
      !y.has_shape(x.size(0), bias.size(0))) {
    return false;
  }
  for (int64_t first = 0; first < inputs; first += kDepth) {
    const FloatProduct<Pairs> part{x, packed, bias, first, least(kDepth, inputs - first)};
    write_product(part, first + part.count == inputs ? activation : kNone, y, first > 0);
  }
  return true;
}

template <bool Pairs>
bool float_logits(Matrix x, PackedFloats packed, Vector bias, Matrix scratch, Matrix logits,
                  Matrix maxima, Matrix totals, double temperature) {
  return fits(packed, x.size(1)) && bias.size(0) == packed.size(0) * kBlock &&
         write_logits(FloatProduct<Pairs>{x, packed, bias, 0, x.size(1)}, scratch,
                      {logits, maxima, totals}, temperature);
}

}  // namespace passes
