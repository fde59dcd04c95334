// A kernel that goes wrong on request, so that tests can show what the emulator catches.

enum Mistake {
  kNone,
  kNoBarrier,
  kReadPastEnd,
  kWritePastEnd,
  kWriteBeforeStart,
  kDivergentBarrier
};

// Reverses `count` values in place, with one block.
extern "C" __global__ void reverse(int* values, int count, int mistake) {
  __shared__ int staged[128];
  const int i = threadIdx.x;
  if (i < count) staged[i] = values[i + (mistake == kReadPastEnd)];
  if (mistake == kDivergentBarrier && i >= count) return;
  if (mistake != kNoBarrier) __syncthreads();
  const int shift = (mistake == kWritePastEnd) - (mistake == kWriteBeforeStart);
  if (i < count) values[i + shift] = staged[count - 1 - i];
}
