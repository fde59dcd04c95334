// The forms of a matrix product in 8-bit integers; tiles.h says what a form is. With VNNI, one
// instruction adds four products of bytes to a sum of 32 bits. Other processors multiply bytes into
// sums of 16 bits, and widening a sum costs more than making it. So there four products share a
// sum, and each output's weights are scaled to keep every such sum in range, whatever the input.
#pragma once

#include "dots.h"
#include "integers.h"
#include "tiles.h"

namespace passes {

// A word holds four bytes: unsigned for the inputs, signed for the weights.
template <bool Vnni>
struct Int8 {
  using Sum = Ints;
  using Powers = CoarsePowers;
  static constexpr int kRows = Vnni ? 6 : 4;
  static constexpr int kStep = Vnni ? 4 : 2;
  static constexpr bool kStreamsUnaided = false;

  static int64_t depth(int64_t inputs) { return ceiling(inputs, 4 * kStep) * kStep; }

  // The bytes past the row's end can be anything, since their weights are zero.
  static Terms encode_input(const float* from, int64_t width, float* words) {
    return {quantise_row(from, width, reinterpret_cast<uint8_t*>(words)), 0};
  }

  static Terms encode_weight(const float* from, int64_t width, float* words) {
    const float scale = scale_of(from, width);
    Floats sum = {};
    for (int64_t i = 0; i < 4 * depth(width); i += kLanes) {
      const Floats rounded = padded(from, i, width) / scale + kRounder;
      sum += rounded - kRounder;
      store_bytes(reinterpret_cast<uint8_t*>(words) + i, (Ints)rounded & 0xff, kLanes);
    }
    return {scale, across(sum, plus)[0] * -128};  // for the 128 in each input byte
  }

  // Returns the scale of one output's weights. With VNNI the greatest becomes 127. Without it, of
  // every eight inputs, 0, 1, 4 and 5 share a sum, as do the others. Such a sum is within 16 bits
  // if its positive weights total at most 128, and its negative ones too: 255 * 128 < 2^15.
  // Rounding four weights can add 2, so the greatest total becomes 126. A weight that is not finite
  // gives NaN.
  static float scale_of(const float* weights, int64_t inputs) {
    auto total = [](Floats x) {
      if (Vnni) return x;
      x += __builtin_shuffle(x, kLane ^ 1);
      return x + __builtin_shuffle(x, kLane ^ 4);
    };
    Floats most = all(1e-20f);
    Floats zero = {};  // or NaN
    for (int64_t i = 0; i < inputs; i += kLanes) {
      const Floats w = padded(weights, i, inputs);
      most = larger(most, larger(total(larger(w, Floats{})), total(larger(-w, Floats{}))));
      zero += w - w;
    }
    return (across(most, larger) + across(zero, plus))[0] / (Vnni ? 127 : 126);
  }

  static Sum start(float, Floats weight) { return __builtin_convertvector(weight, Sum); }

  template <int Rows, class Input, class Weight>
  static void add(Sum (&sums)[Rows][kVectors], Input input, Weight weight) {
    Ints w[kStep][kVectors];
    auto fetch = [&](int s, int v) { w[s][v] = (Ints)load(weight(s, v)); };
    if constexpr (Vnni) {
      unrolled<kStep, 1>([&](int s, int) {
        unrolled<1, kVectors>([&](int, int v) { fetch(s, v); });
        unrolled<Rows, 1>([&](int r, int) {
          const Ints four = (Ints)input(r, s);
          unrolled<1, kVectors>(
              [&](int, int v) { sums[r][v] = add_dot_of_bytes(sums[r][v], four, w[s][v]); });
        });
      });
    } else {
      unrolled<kStep, kVectors>(fetch);
      unrolled<Rows, kVectors>([&](int r, int v) {
        sums[r][v] += dot_bytes((Ints)input(r, 0), w[0][v], (Ints)input(r, 1), w[1][v]);
      });
    }
  }
};

}  // namespace passes
