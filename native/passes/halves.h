// Floats of 16 bits (fp16), in which keys and values can be kept.
#pragma once

#include "lanes.h"
#include "tensor.h"

namespace passes {

struct Half {
  uint16_t bits;
};

template <>
inline constexpr int32_t kDtype<Half> = 5;

// As for floats. A store rounds to the nearest, and gives infinity past 65,504.
#ifdef __AVX512F__
inline Floats load(const Half* from, int64_t count) {
  return _mm512_maskz_cvtph_ps(0xffff, _mm256_maskz_loadu_epi16(first(count), from));
}
inline void store(Half* to, Floats x, int64_t count) {
  _mm256_mask_storeu_epi16(to, first(count), _mm512_maskz_cvtps_ph(0xffff, x, 0));
}
#else
inline Floats load(const Half* from, int64_t count) {
  if (count >= kLanes) return _mm256_cvtph_ps(_mm_loadu_si128((const __m128i*)from));
  __v8hi halves = {};
  for (int i = 0; i < count; i++) halves[i] = static_cast<int16_t>(from[i].bits);
  return _mm256_cvtph_ps((__m128i)halves);
}
inline void store(Half* to, Floats x, int64_t count) {
  const __m128i halves = _mm256_cvtps_ph(x, 0);
  if (count >= kLanes) return _mm_storeu_si128((__m128i*)to, halves);
  for (int i = 0; i < count; i++) to[i].bits = static_cast<uint16_t>(((__v8hi)halves)[i]);
}
#endif

}  // namespace passes
