// Reductions over a block. All its threads call them, and all get the result. The order of the
// operations is fixed, so sums repeat bit for bit.
#pragma once

#include "step.cuh"

constexpr int kWarp = 32;
constexpr unsigned kWholeWarp = 0xffffffffu;

// A value, with an integer that settles or counts ties.
struct Tagged {
  double value;
  unsigned long long tag;
};

// Shared memory: one result a warp.
struct Scratch {
  Tagged warps[kThreads / kWarp];
};

template <bool UsesTag, typename Combine>
DEVICE Tagged blockReduce(Scratch& scratch, Tagged own, Combine combine) {
#pragma unroll
  for (int flip = kWarp / 2; flip > 0; flip /= 2) {
    Tagged other = {__shfl_xor_sync(kWholeWarp, own.value, flip), 0};
    if (UsesTag) other.tag = __shfl_xor_sync(kWholeWarp, own.tag, flip);
    own = combine(own, other);
  }
  if (threadIdx.x % kWarp == 0) scratch.warps[threadIdx.x / kWarp] = own;
  __syncthreads();
  Tagged all = scratch.warps[0];
#pragma unroll
  for (int warp = 1; warp < kThreads / kWarp; ++warp) all = combine(all, scratch.warps[warp]);
  __syncthreads();
  return all;
}

// Ignores NaN.
DEVICE double blockMax(Scratch& scratch, double own) {
  const auto larger = [](Tagged a, Tagged b) { return Tagged{fmax(a.value, b.value), 0}; };
  return blockReduce<false>(scratch, {own, 0}, larger).value;
}

DEVICE double blockSum(Scratch& scratch, double own) {
  const auto add = [](Tagged a, Tagged b) { return Tagged{a.value + b.value, 0}; };
  return blockReduce<false>(scratch, {own, 0}, add).value;
}

// Returns the largest of valueAt(0) to valueAt(count - 1), ignoring NaN.
template <typename Values>
DEVICE double blockMaxOf(Scratch& scratch, int count, Values valueAt) {
  double own = -infinity();
  for (int i = threadIdx.x; i < count; i += kThreads) own = fmax(own, valueAt(i));
  return blockMax(scratch, own);
}

template <typename Values>
DEVICE double blockLogSumExp(Scratch& scratch, int count, Values valueAt) {
  const double top = blockMaxOf(scratch, count, valueAt);
  double own = 0;
  for (int i = threadIdx.x; i < count; i += kThreads) own += exp(valueAt(i) - top);
  return top + log(blockSum(scratch, own));
}

// Returns minus infinity if fewer than k values lie above it.
template <typename Values>
DEVICE double blockKthLargest(Scratch& scratch, int k, int count, Values valueAt) {
  const auto countLargest = [](Tagged a, Tagged b) {
    return a.value == b.value ? Tagged{a.value, a.tag + b.tag} : a.value > b.value ? a : b;
  };
  double bound = infinity();
  for (int found = 0; found < k && bound > -infinity();) {
    Tagged next = {-infinity(), 0};
    for (int i = threadIdx.x; i < count; i += kThreads) {
      const double value = valueAt(i);
      if (value < bound) next = countLargest(next, {value, 1});
    }
    next = blockReduce<true>(scratch, next, countLargest);
    bound = next.value;
    found += static_cast<int>(next.tag);
  }
  return bound;
}
