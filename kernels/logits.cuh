// Reads logits in fp32, fp16 or bf16.
#pragma once

#include "step.cuh"

#ifdef __CUDA_ARCH__
DEVICE float halfToFloat(unsigned short bits) {
  float value;
  asm("cvt.f32.f16 %0, %1;" : "=f"(value) : "h"(bits));
  return value;
}
#endif

DEVICE float widen(int format, unsigned short bits) {
  return format == kFp16 ? halfToFloat(bits) : __uint_as_float(static_cast<unsigned>(bits) << 16);
}

DEVICE float logitAt(const Logits& logits, long long row, int token) {
  const long long at = row * logits.stride + token;
  return logits.format == kFp32
             ? reinterpret_cast<const float*>(logits.values)[at]
             : widen(logits.format, reinterpret_cast<const unsigned short*>(logits.values)[at]);
}

constexpr int kChunk = 8;  // the consecutive tokens that a thread reads with 16-byte loads

// A chunk as it lies in memory. Loading is separate from unpacking, so that the scan can
// prefetch the next tile.
struct Packed {
  uint4 low, high;
};

DEVICE Packed loadChunk(const Logits& logits, long long row, int first) {
  Packed packed = {};
  if (first < logits.vocabulary) {
    const long long chunk = (row * logits.stride + first) / kChunk;
    const uint4* words = reinterpret_cast<const uint4*>(logits.values);
    packed.low = words[logits.format == kFp32 ? 2 * chunk : chunk];
    if (logits.format == kFp32) packed.high = words[2 * chunk + 1];
  }
  return packed;
}

// Tokens past the vocabulary get minus infinity.
DEVICE void unpack(const Logits& logits, Packed packed, int first, float (&values)[kChunk]) {
  const unsigned words[kChunk] = {packed.low.x,  packed.low.y,  packed.low.z,  packed.low.w,
                                  packed.high.x, packed.high.y, packed.high.z, packed.high.w};
#pragma unroll
  for (int i = 0; i < kChunk; ++i) {
    const float value =
        logits.format == kFp32
            ? __uint_as_float(words[i])
            : widen(logits.format, static_cast<unsigned short>(words[i / 2] >> (i % 2 * 16)));
    values[i] = first + i < logits.vocabulary ? value : -infinity();
  }
}
