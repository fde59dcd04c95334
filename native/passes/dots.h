// Instructions that add products to each lane of a sum. Only some processors have those for bytes
// and for bf16, so they are written as assembly: the compiler then uses them nowhere else, and one
// library serves processors with and without them. native/check-emulated builds them from portable
// code instead.
#pragma once

#include "lanes.h"

#ifdef EMULATE_DOTS
#include <simde/x86/avx512/dpbusd.h>
#endif

namespace passes {

// As assembly, a sum stays in its register; the compiler would move sums about and spill one.
inline Floats add_product(Floats sum, Floats a, Floats b) {
  asm("vfmadd231ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
}

// VNNI: adds to each lane the products of its four unsigned bytes in a and signed bytes in b.
inline Ints add_dot_of_bytes(Ints sum, Ints a, Ints b) {
#if defined(EMULATE_DOTS) && defined(__AVX512F__)
  return (Ints)simde_mm512_dpbusd_epi32((__m512i)sum, (__m512i)a, (__m512i)b);
#elif defined(EMULATE_DOTS)
  return (Ints)simde_mm256_dpbusd_epi32((__m256i)sum, (__m256i)a, (__m256i)b);
#elif defined(__AVX512F__)
  asm("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#else
  asm("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sum) : "x"(a), "x"(b));
  return sum;
#endif
}

// Adds to each lane the products of its two bf16 values in a and in b. AVX2 has no such
// instruction, and no processor is given its portable form.
inline Floats add_dot_of_pairs(Floats sum, Floats a, Floats b) {
#if defined(EMULATE_DOTS) || !defined(__AVX512F__)
  auto high = [](Floats pair) { return (Floats)((Ints)pair & ~0xffff); };
  auto low = [](Floats pair) { return (Floats)((Ints)pair << 16); };
  return sum + high(a) * high(b) + low(a) * low(b);
#else
  asm("vdpbf16ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#endif
}

}  // namespace passes
