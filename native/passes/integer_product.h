// Matrix products in 8-bit integers. With VNNI, one instruction adds four products of bytes to a
// sum of 32 bits. Other processors multiply bytes into sums of 16 bits, and widening a sum costs
// more than making it. So there four products share a sum, and each output's weights are scaled to
// keep every such sum in range, whatever the input.
#pragma once

#include "dots.h"
#include "logits.h"
#include "tiles.h"

namespace passes {

using PackedIntegers = Tensor<uint8_t, 3>;  // [blocks, inputs / 4, kBlock * 4], signed

// The rows of `columns`, which has an entry for each output.
enum Column : int64_t { kScale, kOffset, kBias, kColumnRows };

// `inputs` is a multiple of 8.
inline bool fits(PackedIntegers packed, Matrix columns, int64_t inputs) {
  return inputs > 0 && inputs % 8 == 0 && packed.size(1) * 4 == inputs &&
         packed.size(2) == kBlock * 4 && packed.stride(1) == kBlock * 4 &&
         columns.has_shape(kColumnRows, packed.size(0) * kBlock);
}

// Returns the scale of one output's weights. With VNNI the greatest becomes 127. Without it, of
// every eight inputs, 0, 1, 4 and 5 share a sum, as do the others. Such a sum is within 16 bits
// if its positive weights total at most 128, and its negative ones too: 255 * 128 < 2^15. Rounding
// four weights can add 2, so the greatest total becomes 126. A weight that is not finite gives NaN.
template <bool Vnni>
float scale_of(const float* weights, int64_t inputs) {
  auto total = [](Floats x) {
    if (Vnni) return x;
    x += __builtin_shuffle(x, kLane ^ 1);
    return x + __builtin_shuffle(x, kLane ^ 4);
  };
  Floats most = all(1e-20f);
  Floats zero = {};  // or NaN
  for (int64_t i = 0; i < inputs; i += kLanes) {
    Floats w = load(weights + i, inputs - i);
    most = larger(most, larger(total(larger(w, Floats{})), total(larger(-w, Floats{}))));
    zero += w - w;
  }
  return (across(most, larger) + across(zero, plus))[0] / (Vnni ? 127 : 126);
}

// Rounds and lays out a weight of [outputs, inputs], and writes each output's scale and offset.
// Both results must hold zeros before.
template <bool Vnni>
bool pack_integers(Matrix weight, PackedIntegers packed, Matrix columns) {
  const int64_t inputs = weight.size(1);
  if (!fits(packed, columns, ceiling(inputs, 8) * 8) ||
      packed.size(0) != ceiling(weight.size(0), kBlock)) {
    return false;
  }
  for_each(weight.size(0), [&](int64_t output) {
    const float scale = scale_of<Vnni>(weight.at(output), inputs);
    Floats sum = {};
    for (int64_t i = 0; i < inputs; i += kLanes) {
      Floats rounded = load(weight.at(output, i), inputs - i) / scale + kRounder;
      sum += rounded - kRounder;
      uint8_t bytes[kLanes];
      store_bytes(bytes, (Ints)rounded & 0xff, kLanes);
      for (int j = 0; j < kLanes && i + j < inputs; j += 4) {
        uint8_t* to = packed.at(output / kBlock, (i + j) / 4) + output % kBlock * 4;
        __builtin_memcpy(to, bytes + j, 4);
      }
    }
    *columns.at(kScale, output) = scale;
    *columns.at(kOffset, output) = across(sum, plus)[0] * -128;  // for the 128 in each input byte
  });
  return true;
}

// The product of rows that `quantise` wrote, back in floats and with the bias.
template <bool Vnni>
struct IntegerProduct {
  static constexpr int kRows = Vnni ? 6 : 4;
  static constexpr int kStep = 2;

  Tensor<uint8_t, 2> bytes;
  Matrix scales;
  PackedIntegers packed;
  Matrix columns;

  bool valid() const { return fits(packed, columns, bytes.size(1)) && scales.has_shape(rows(), 1); }
  int64_t rows() const { return bytes.size(0); }
  int64_t blocks() const { return packed.size(0); }
  int64_t depth() const { return packed.size(1); }
  const uint8_t* weights(int64_t block) const { return packed.at(block); }

  // Adds the products of eight inputs of each row.
  template <int Rows>
  __attribute__((always_inline)) static void add_eight(Ints (&sums)[Rows][kVectors],
                                                       const uint8_t* inputs, int64_t stride,
                                                       const uint8_t* weights) {
    Ints w[kStep][kVectors];
    auto fetch = [&](int s, int v) {
      w[s][v] = load_words(weights + (s * kBlock + v * kLanes) * 4);
    };
    if constexpr (Vnni) {
      unrolled<kStep, 1>([&](int s, int) {
        unrolled<1, kVectors>([&](int, int v) { fetch(s, v); });
        unrolled<Rows, 1>([&](int r, int) {
          const Ints four = all_words(inputs + r * stride + 4 * s);
          unrolled<1, kVectors>(
              [&](int, int v) { sums[r][v] = add_dot_of_bytes(sums[r][v], four, w[s][v]); });
        });
      });
    } else {
      unrolled<kStep, kVectors>(fetch);
      unrolled<Rows, kVectors>([&](int r, int v) {
        const uint8_t* eight = inputs + r * stride;
        sums[r][v] += dot_bytes(all_words(eight), w[0][v], all_words(eight + 4), w[1][v]);
      });
    }
  }

  template <int Rows>
  __attribute__((noinline, flatten)) void sum(Place place, TileRow* tile,
                                              Lookahead& lookahead) const {
    const uint8_t* inputs = bytes.at(place.row);
    const int64_t stride = bytes.stride(0);
    const uint8_t* own = weights(place.block) + place.column * 4;
    Ints sums[Rows][kVectors] = {};
    Lookahead next = lookahead;  // A copy stays in registers.
    for (int64_t left = depth() / kStep; left > 0; left--) {
      next.step();
      add_eight(sums, inputs, stride, own);
      inputs += kStep * 4;
      own += kStep * kBlock * 4;
    }
    lookahead = next;

    Floats of[kColumnRows][kVectors];
    unrolled<kColumnRows, kVectors>(
        [&](int c, int v) { of[c][v] = load(columns.at(c) + place.output() + v * kLanes); });
    float row_scales[Rows];
    unrolled<Rows, 1>([&](int r, int) { row_scales[r] = *scales.at(place.row + r); });
    unrolled<Rows, kVectors>([&](int r, int v) {
      Floats sum = __builtin_convertvector(sums[r][v], Floats) + of[kOffset][v];
      store(tile[r].sums + place.column + v * kLanes,
            sum * of[kScale][v] * row_scales[r] + of[kBias][v]);
    });
  }
};

// Writes the activation of the product. y fills whole blocks.
template <bool Vnni>
bool multiply_integers(Tensor<uint8_t, 2> bytes, Matrix scales, PackedIntegers packed,
                       Matrix columns, int64_t activation, Matrix y) {
  IntegerProduct<Vnni> product{bytes, scales, packed, columns};
  if (!product.valid() || !y.has_shape(product.rows(), columns.size(1))) return false;
  write_product(product, activation, y);
  return true;
}

template <bool Vnni>
bool integer_logits(Tensor<uint8_t, 2> bytes, Matrix scales, PackedIntegers packed, Matrix columns,
                    Matrix scratch, Matrix logits, Matrix maxima, Matrix totals,
                    double temperature) {
  IntegerProduct<Vnni> product{bytes, scales, packed, columns};
  return product.valid() && write_logits(product, scratch, {logits, maxima, totals}, temperature);
}

}  // namespace passes
