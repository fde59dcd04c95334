// The processor's limit: loops of one multiply-add instruction on registers alone. limit.py builds
// and times them. Each function returns how many operations it did, two for each multiply-add.

#include <cstdint>

// Twelve sums that do not depend on each other hide the instruction's latency.
#define LOOP(name, instruction, registers, products)                                             \
  extern "C" int64_t name() {                                                                    \
    constexpr int64_t kRounds = 100000;                                                          \
    int64_t left = kRounds;                                                                      \
    asm volatile("vzeroall; 1: .irp i, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11;" instruction        \
                 " %%" registers "14, %%" registers "15, %%" registers                           \
                 "\\i; .endr;"                                                                   \
                 "dec %0; jnz 1b; vzeroupper"                                                    \
                 : "+r"(left)                                                                    \
                 :                                                                               \
                 : "cc", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", \
                   "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");                \
    return kRounds * 12 * 2 * (products);                                                        \
  }

LOOP(fp32_avx2, "vfmadd231ps", "ymm", 8)
LOOP(fp32_avx512, "vfmadd231ps", "zmm", 16)
LOOP(bf16_avx512, "vdpbf16ps", "zmm", 32)
LOOP(int8_avx2, "vpmaddubsw", "ymm", 32)
LOOP(int8_avx512, "vpmaddubsw", "zmm", 64)
LOOP(vnni_avx2, "%{vex%} vpdpbusd", "ymm", 32)
LOOP(vnni_avx512, "vpdpbusd", "zmm", 64)
