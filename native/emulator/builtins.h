// What CUDA C++ adds to C++, as far as the kernels use it, for the host compiler.
#pragma once

#include <math.h>

#include <cstring>

#include "fibres.h"

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __align__(bytes) alignas(bytes)

// One block runs at a time, so a static serves. In a section of its own it can be poisoned before
// each block; outside one, AddressSanitizer can fence it.
#ifdef EMULATOR_SANITIZED
#define __shared__ static
#else
#define __shared__ static __attribute__((section("emulated_shared")))
#endif

#define threadIdx (emulator::position.thread)
#define blockIdx (emulator::position.block)
#define blockDim (emulator::position.blockSize)
#define gridDim (emulator::position.gridSize)

#define EMULATOR_QUOTE(text) #text
#define EMULATOR_SITE(line) __FILE__ ":" EMULATOR_QUOTE(line)
#define __syncthreads() emulator::blockBarrier(EMULATOR_SITE(__LINE__))
#define __shfl_xor_sync(mask, value, flip) \
  emulator::shuffle<mask>(value, threadIdx.x ^ (flip), EMULATOR_SITE(__LINE__))

namespace emulator {

template <typename To, typename From>
To bitCast(From from) {
  To to{};
  std::memcpy(&to, &from, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
  return to;
}

template <unsigned Mask, typename T>
T shuffle(T value, unsigned lane, const char* site) {
  static_assert(Mask == 0xffffffffu, "only shuffles of a whole warp are emulated");
  return bitCast<T>(warpExchange(bitCast<uint64_t>(value), lane, site));
}

}  // namespace emulator

struct alignas(16) uint4 {
  unsigned x, y, z, w;
};

// Fibres switch only at barriers, so this is atomic. There is no floating-point one, on purpose.
inline int atomicAdd(int* address, int value) { return (*address += value) - value; }

inline int min(int a, int b) { return a < b ? a : b; }
inline int max(int a, int b) { return a > b ? a : b; }
inline float __uint_as_float(unsigned bits) { return emulator::bitCast<float>(bits); }
inline unsigned __float_as_uint(float value) { return emulator::bitCast<unsigned>(value); }

// Stands for the PTX instruction cvt.f32.f16.
inline float halfToFloat(unsigned short bits) { return emulator::bitCast<_Float16>(bits); }
