// A block's k best tokens out of a stream. Threads append whatever beats the k-th best known so
// far; when the buffer runs short of room, the block sorts it and keeps k.
#pragma once

#include "logits.cuh"

constexpr int kTile = kThreads * kChunk;  // the most that a block offers between two prunings
constexpr int kPruneAbove = 2 * kMaxBeam;

// Shared memory.
struct BestTokens {
  unsigned long long keys[kPruneAbove + kTile];
  int count;
};

// Keys are distinct, and order tokens by logit and then by the lower token. So the order in which
// threads happen to append has no effect.
DEVICE unsigned long long keyOf(int token, float logit) {
  const unsigned bits = __float_as_uint(logit + 0.0f);  // the sum turns -0 into 0
  const unsigned long long ordered = bits >> 31 ? ~bits : bits | 0x80000000u;
  return ordered << 32 | ~static_cast<unsigned>(token);
}

DEVICE Entry entryOf(unsigned long long key) {
  const unsigned ordered = key >> 32;
  return {static_cast<int>(~static_cast<unsigned>(key)),
          __uint_as_float(ordered >> 31 ? ordered & 0x7fffffffu : ~ordered)};
}

DEVICE void offer(BestTokens& best, int token, float logit) {
  best.keys[atomicAdd(&best.count, 1)] = keyOf(token, logit);
}

// A bitonic sort, largest first. All its comparators point one way, so any count will do.
DEVICE void sortKeys(unsigned long long* keys, int count) {
  for (int run = 2; run / 2 < count; run *= 2) {
    for (int gap = run / 2; gap > 0; gap /= 2) {
      for (int pair = threadIdx.x;; pair += kThreads) {
        const int i = 2 * pair - (pair & (gap - 1));
        if (i >= count) break;
        const int j = gap == run / 2 ? i ^ (run - 1) : i + gap;
        if (j < count && keys[i] < keys[j]) {
          const unsigned long long smaller = keys[i];
          keys[i] = keys[j];
          keys[j] = smaller;
        }
      }
      __syncthreads();
    }
  }
}

// Waits for a tile's offers and makes room for the next tile's. Returns the logit that a later
// token has to exceed.
DEVICE float prune(BestTokens& best, int k, float threshold) {
  __syncthreads();
  const int count = best.count;
  __syncthreads();
  if (count <= kPruneAbove) return threshold;
  if (threadIdx.x == 0) best.count = k;
  sortKeys(best.keys, count);
  return entryOf(best.keys[k - 1]).logit;
}

// Follows the last pruning.
DEVICE void writeShortlist(BestTokens& best, int k, Entry* shortlist) {
  const int count = best.count;
  sortKeys(best.keys, count);
  for (int i = threadIdx.x; i < k; i += kThreads) {
    shortlist[i] = i < count ? entryOf(best.keys[i]) : Entry{kNoToken, -infinity()};
  }
}
