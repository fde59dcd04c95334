// The forms of a matrix product in fp32 and in bf16; tiles.h says what a form is.
#pragma once

#include "dots.h"
#include "tiles.h"

namespace passes {

// Each word of a row meets the same word of the weights, in one instruction.
template <Floats (*AddProduct)(Floats, Floats, Floats)>
struct WordByWord {
  using Sum = Floats;
  static constexpr int kRows = 6;
  static constexpr int kStep = 64 / kLanes;  // about a hundred multiply-adds
  static constexpr bool kStreamsUnaided = false;

  static Sum start(float, Floats) { return Sum{}; }

  template <int Rows, class Input, class Weight>
  static void add(Sum (&sums)[Rows][kVectors], Input input, Weight weight) {
    unrolled<kStep, 1>([&](int s, int) {
      Floats w[kVectors];
      unrolled<1, kVectors>([&](int, int v) { w[v] = load(weight(s, v)); });
      unrolled<Rows, 1>([&](int r, int) {
        const Floats x = input(r, s);
        unrolled<1, kVectors>([&](int, int v) { sums[r][v] = AddProduct(sums[r][v], x, w[v]); });
      });
    });
  }
};

struct Fp32 : WordByWord<add_product> {
  using Powers = FinePowers;

  static int64_t depth(int64_t inputs) { return ceiling(inputs, kStep) * kStep; }

  static Terms encode_input(const float* from, int64_t width, float* words) {
    for (int64_t i = 0; i < depth(width); i += kLanes) store(words + i, padded(from, i, width));
    return {1, 0};
  }
  static constexpr auto encode_weight = encode_input;
};

// A word holds two values in bf16, and the sums are in fp32. Of every 32 values, the i-th is paired
// with the one 16 after it, which saves shuffling.
struct Bf16 : WordByWord<add_dot_of_pairs> {
  using Powers = CoarsePowers;
  static constexpr int64_t kApart = 16;

  static int64_t depth(int64_t inputs) { return ceiling(inputs, 2 * kApart) * kApart; }

  static Terms encode_input(const float* from, int64_t width, float* words) {
    auto rounded = [&](int64_t i) {  // to the nearest, and from a tie to an even last bit
      const Floats value = padded(from, i, width);
      const Ints bits = value == value ? (Ints)value : Ints{} + 0x7fc00000;
      return (bits + 0x7fff + ((bits >> 16) & 1)) & ~0xffff;
    };
    for (int64_t at = 0; at < depth(width); at += kLanes) {
      const int64_t i = at / kApart * 2 * kApart + at % kApart;
      store(words + at, (Floats)(rounded(i + kApart) | ((rounded(i) >> 16) & 0xffff)));
    }
    return {1, 0};
  }
  static constexpr auto encode_weight = encode_input;
};

// fp32 by Winograd's inner product (1968), which trades a multiplication for two additions:
//
//   x0 w0 + x1 w1 = (x0 + w1)(x1 + w0) - x0 x1 - w0 w1
//
// The last two terms are summed once for each row, as its offset. AMD's cores have adders beside
// their multiply-add units, which an ordinary product leaves idle. Of every three inputs, two are
// taken this way and one in the ordinary way. That keeps both kinds of unit busy, and does three
// products in the time of two.
struct Winograd {
  using Sum = Floats;
  using Powers = FinePowers;
  static constexpr int kRows = kLanes == 16 ? 5 : 4;
  static constexpr int kStep = 6;                        // two threes
  static constexpr bool kStreamsUnaided = kLanes == 16;  // AMD's own prefetching does better.

  static int64_t depth(int64_t inputs) { return ceiling(inputs, kStep) * kStep; }

  // Adding x to w would round the smaller away, so each row is divided by a power of two near its
  // root mean square. The error is then a few times an ordinary product's.
  static Terms encode_input(const float* from, int64_t width, float* words) {
    Floats squares = {};
    for (int64_t i = 0; i < width; i += kLanes) {
      const Floats value = padded(from, i, width);
      squares += value * value;
    }
    const float size = __builtin_sqrtf(2 * across(squares, plus)[0] / static_cast<float>(width));
    const Floats power = (Floats)((Ints)larger(all(1e-18f), all(size)) & kExponentBits);
    const Floats inverse = 1 / power;
    Floats pairs = {};
    Ints place = kLane % 3;
    for (int64_t i = 0; i < depth(width); i += kLanes) {
      const Floats value = padded(from, i, width) * inverse;
      store(words + i, value);
      pairs += (place == 0 ? value : Floats{}) * (padded(from, i + 1, width) * inverse);
      place += kLanes % 3;
      place = place < 3 ? place : place - 3;
    }
    return {power[0], -across(pairs, plus)[0]};
  }
  static constexpr auto encode_weight = encode_input;

  static Sum start(float input, Floats weight) { return input + weight; }

  template <int Rows, class Input, class Weight>
  static void add(Sum (&sums)[Rows][kVectors], Input input, Weight weight) {
    unrolled<kStep / 3, 1>([&](int three, int) {
      const int s = 3 * three;
      Floats w[3][kVectors];
      auto fetch = [&](int i, int v) { w[i][v] = load(weight(s + i, v)); };
      unrolled<2, kVectors>(fetch);
      unrolled<Rows, 1>([&](int r, int) {
        const Floats x0 = input(r, s);
        const Floats x1 = input(r, s + 1);
        unrolled<1, kVectors>(
            [&](int, int v) { sums[r][v] = add_product(sums[r][v], x0 + w[1][v], x1 + w[0][v]); });
      });
      unrolled<1, kVectors>([&](int, int v) { fetch(2, v); });
      unrolled<Rows, 1>([&](int r, int) {
        const Floats x2 = input(r, s + 2);
        unrolled<1, kVectors>(
            [&](int, int v) { sums[r][v] = add_product(sums[r][v], x2, w[2][v]); });
      });
    });
  }
};

}  // namespace passes
