// Fetches single logits for a selector on the CPU. Each thread fetches one.
#include "logits.cuh"

struct Place {
  int row, token;
};

KERNEL gather_logits(Logits logits, const Place* places, float* values, int count) {
  const int i = blockIdx.x * kThreads + threadIdx.x;
  if (i < count) values[i] = logitAt(logits, places[i].row, places[i].token);
}
