// Turns the picks into the model's next input: for each hypothesis that goes on, in order, its
// token and its parent's row. One block does it all.
#include "step.cuh"

DEVICE bool goesOn(const Step& step, int pick, int endToken) {
  const int token = step.picks[pick].token;
  return step.picks[pick].parent >= 0 && token != kCarried && token != endToken &&
         !step.beams[pick / step.scan.k].lastStep;
}

KERNEL feed_model(Step step, long long* tokens, long long* parentRows, int endToken) {
  __shared__ int counts[kThreads];
  const int picks = step.beamCount * step.scan.k;
  const int share = (picks + kThreads - 1) / kThreads;
  const int from = threadIdx.x * share, to = min(from + share, picks);
  int count = 0;
  for (int i = from; i < to; ++i) count += goesOn(step, i, endToken);
  counts[threadIdx.x] = count;
  __syncthreads();

  int row = 0;
  for (unsigned thread = 0; thread < threadIdx.x; ++thread) row += counts[thread];
  for (int i = from; i < to; ++i) {
    if (!goesOn(step, i, endToken)) continue;
    const int first = step.beams[i / step.scan.k].firstHypothesis;
    tokens[row] = step.picks[i].token;
    parentRows[row++] = step.hypotheses[first + step.picks[i].parent].row;
  }
}
