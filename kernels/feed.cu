// Turns the picks into the model's next input: for each hypothesis that goes on, in order, its
// token and its parent's row. One block does it all.
#include "step.cuh"

// The tokens that end an output, ascending. There may be thousands.
struct EndTokens {
  const int* tokens;
  int count;
};

DEVICE bool goesOn(const Step& step, int pick, EndTokens ends) {
  const int token = step.picks[pick].token;
  return step.picks[pick].parent >= 0 && token != kCarried &&
         !step.beams[pick / step.scan.k].lastStep && !contains(ends.tokens, {0, ends.count}, token);
}

KERNEL feed_model(Step step, long long* tokens, long long* parentRows, EndTokens ends) {
  __shared__ int counts[kThreads];
  const int picks = step.beamCount * step.scan.k;
  const int share = (picks + kThreads - 1) / kThreads;
  const int from = threadIdx.x * share, to = min(from + share, picks);
  int count = 0;
  for (int i = from; i < to; ++i) count += goesOn(step, i, ends);
  counts[threadIdx.x] = count;
  __syncthreads();

  int row = 0;
  for (unsigned thread = 0; thread < threadIdx.x; ++thread) row += counts[thread];
  for (int i = from; i < to; ++i) {
    if (!goesOn(step, i, ends)) continue;
    const int first = step.beams[i / step.scan.k].firstHypothesis;
    tokens[row] = step.picks[i].token;
    parentRows[row++] = step.hypotheses[first + step.picks[i].parent].row;
  }
}
