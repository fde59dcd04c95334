// The greatest logit of each group of 64 tokens. A sampler on the CPU uses these to decide which
// few groups to fetch. Each thread reads one chunk, and the grid is (rows, tiles).
#include "logits.cuh"
#include "reduce.cuh"

constexpr int kGroup = 64;  // HostLogits.BLOCK

KERNEL group_maxima(Logits logits, float* maxima) {
  const long long row = blockIdx.x;
  const int first = (blockIdx.y * kThreads + threadIdx.x) * kChunk;
  float values[kChunk];
  unpack(logits, loadChunk(logits, row, first), first, values);
  float top = values[0];
#pragma unroll
  for (int i = 1; i < kChunk; ++i) top = fmaxf(top, values[i]);
#pragma unroll
  for (int flip = 1; flip < kGroup / kChunk; flip *= 2) {
    top = fmaxf(top, __shfl_xor_sync(kWholeWarp, top, flip));
  }
  if (first % kGroup == 0 && first < logits.vocabulary) {
    maxima[row * ((logits.vocabulary + kGroup - 1) / kGroup) + first / kGroup] = top;
  }
}
