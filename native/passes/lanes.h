// Vectors of floats, as wide as the instruction set that this is compiled for.
#pragma once

#include <immintrin.h>

#include <cstdint>
#include <utility>

namespace passes {

#ifdef __AVX512F__
constexpr int kLanes = 16;
#else
constexpr int kLanes = 8;
#endif

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = int32_t __attribute__((vector_size(4 * kLanes)));

constexpr int kLine = 64;  // bytes of a cache line
constexpr int kLineFloats = kLine / sizeof(float);

constexpr float kInfinity = __builtin_inff();
constexpr int32_t kExponentBits = 0x7f800000;

constexpr int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
constexpr int64_t ceiling(int64_t count, int64_t unit) { return (count + unit - 1) / unit; }

template <int Inner, class Body, int... I>
__attribute__((always_inline)) inline void for_pairs(Body body, std::integer_sequence<int, I...>) {
  (body(I / Inner, I % Inner), ...);
}

// Runs body(i, j) with no loop, so that the arrays that it indexes can live in registers.
template <int Outer, int Inner, class Body>
__attribute__((always_inline, flatten)) inline void unrolled(Body body) {
  for_pairs<Inner>(body, std::make_integer_sequence<int, Outer * Inner>());
}

// Returns x from a register, where the compiler cannot see what it is made of.
template <class T>
__attribute__((always_inline)) inline T pinned(T x) {
  if constexpr (sizeof x == sizeof(Floats)) {
    asm volatile("" : "+v"(x));
  } else {
    asm("" : "+r"(x));
  }
  return x;
}

// Runs body(i, count) for each vector of a row. Only the last has fewer values than lanes, and
// needs a mask.
template <class Body>
__attribute__((always_inline)) inline void for_vectors(int64_t width, Body body) {
  int64_t i = 0;
  for (; i + kLanes <= width; i += kLanes) body(i, kLanes);
  if (i < width) body(i, width - i);
}

// A load or a store touches only the first `count` floats, if those are fewer than the lanes.
// A load gives zero for the rest. `stream` writes past the cache, to an aligned address.
// `dot_bytes` gives each lane a . b + c . d over its four bytes, with b and d signed. The first
// two bytes' products share a sum of 16 bits, as do the last two's, and those must not overflow.
#ifdef __AVX512F__
constexpr Ints kLane = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

inline __mmask16 first(int64_t count) { return count >= kLanes ? 0xffff : (1 << count) - 1; }
inline Floats load(const float* from, int64_t count = kLanes) {
  return _mm512_maskz_loadu_ps(first(count), from);
}
inline void store(float* to, Floats x, int64_t count = kLanes) {
  _mm512_mask_storeu_ps(to, first(count), x);
}
inline void stream(float* to, Floats x) { _mm512_stream_ps(to, x); }
inline void store_bytes(uint8_t* to, Ints x, int64_t count) {
  _mm512_mask_cvtepi32_storeu_epi8(to, first(count), (__m512i)x);
}
inline Ints dot_bytes(Ints a, Ints b, Ints c, Ints d) {
  __m512i halves = _mm512_add_epi16(_mm512_maddubs_epi16((__m512i)a, (__m512i)b),
                                    _mm512_maddubs_epi16((__m512i)c, (__m512i)d));
  return (Ints)_mm512_madd_epi16(halves, _mm512_set1_epi16(1));
}
#else
constexpr Ints kLane = {0, 1, 2, 3, 4, 5, 6, 7};

inline __m256i first(int64_t count) { return (__m256i)(kLane < static_cast<int>(count)); }
inline Floats load(const float* from, int64_t count = kLanes) {
  return count >= kLanes ? _mm256_loadu_ps(from) : _mm256_maskload_ps(from, first(count));
}
inline void store(float* to, Floats x, int64_t count = kLanes) {
  count >= kLanes ? _mm256_storeu_ps(to, x) : _mm256_maskstore_ps(to, first(count), x);
}
inline void stream(float* to, Floats x) { _mm256_stream_ps(to, x); }
inline void store_bytes(uint8_t* to, Ints x, int64_t count) {
  if (count >= kLanes) {
    __m128i shorts = _mm_packs_epi32(_mm256_castsi256_si128((__m256i)x),
                                     _mm256_extracti128_si256((__m256i)x, 1));
    _mm_storeu_si64(to, _mm_packus_epi16(shorts, shorts));
  } else {
    for (int i = 0; i < count; i++) to[i] = static_cast<uint8_t>(x[i]);
  }
}
inline Ints dot_bytes(Ints a, Ints b, Ints c, Ints d) {
  __m256i halves = _mm256_add_epi16(_mm256_maddubs_epi16((__m256i)a, (__m256i)b),
                                    _mm256_maddubs_epi16((__m256i)c, (__m256i)d));
  return (Ints)_mm256_madd_epi16(halves, _mm256_set1_epi16(1));
}
#endif

inline Floats all(float x) { return x - Floats{}; }

// Returns the same four bytes in every lane. They need not be a number.
inline Floats all_words(const float* from) {
  int32_t word;
  __builtin_memcpy(&word, from, sizeof word);
  return (Floats)(word + Ints{});
}

// Returns x in the first `count` lanes, and `rest` in the others.
inline Floats only(Floats x, int64_t count, float rest) {
  return kLane < static_cast<int>(count < kLanes ? count : kLanes) ? x : all(rest);
}

// Each returns b if either is NaN.
constexpr auto larger = [](Floats a, Floats b) { return a > b ? a : b; };
constexpr auto smaller = [](Floats a, Floats b) { return a < b ? a : b; };
constexpr auto plus = [](Floats a, Floats b) { return a + b; };

// Combines the lanes, and returns the result in each of them.
template <class Combine>
inline Floats across(Floats x, Combine combine) {
#pragma GCC unroll 4
  for (int apart = kLanes / 2; apart > 0; apart /= 2) {
    x = combine(x, __builtin_shuffle(x, kLane ^ apart));
  }
  return x;
}

// Combines the lanes of each vector, and returns the result for x[i] in lane i. Overwrites x.
template <int Count, class Combine>
inline Floats across_each(Floats (&x)[Count], Combine combine) {
  static_assert(Count > 1 && kLanes % Count == 0);
#pragma GCC unroll 4
  for (int left = kLanes / 2; left > 0; left /= 2) {
    const int pairs = static_cast<int>(ceiling(Count * left, kLanes));
#pragma GCC unroll 8
    for (int i = 0; i < pairs; i++) {
      x[i] = combine(__builtin_shuffle(x[2 * i], x[2 * i + 1], 2 * kLane),
                     __builtin_shuffle(x[2 * i], x[2 * i + 1], 2 * kLane + 1));
    }
  }
  return x[0];
}

// Swaps lane j of x[i] with lane i of x[j].
inline void transpose(Floats (&x)[kLanes]) {
#pragma GCC unroll 4
  for (int round = 1; round < kLanes; round *= 2) {
    Floats dealt[kLanes];
    unrolled<2, kLanes / 2>([&](int odd, int i) {
      dealt[odd * kLanes / 2 + i] = __builtin_shuffle(x[2 * i], x[2 * i + 1], 2 * kLane + odd);
    });
    unrolled<1, kLanes>([&](int, int i) { x[i] = dealt[i]; });
  }
}

// A float below 2^22 that has this added is rounded, and its low bits hold the integer.
constexpr float kRounder = 0x1.8p23f;

}  // namespace passes
