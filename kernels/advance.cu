// Extends each beam's strings and tables by its picks. A thread takes one pair of picks, and the
// grid is (beams, pairs / kThreads).
#include "tables.cuh"

// Writes P_l(p + v, s[:j]) for every j, where s is q + u, as the pair (a, b) of `next`.
DEVICE void extendPartials(const Tables& now, const Tables& next, double decay, int l, int a, int p,
                           int v, int b, int q, int u) {
  const int known = now.length(q);
  double appended = 0;  // P_l(p, q + u)
  if (u != kCarried) {
    // P is symmetric, so this is the last entry of the update below with the sides swapped.
    double run = 0;
    for (int i = 0; i < now.length(p); ++i) {
      run = decay * run + (now.token(p, i) == u ? now.partial(l - 1, q, p, i) : 0);
    }
    appended = decay * now.stored(l, p, q, known) + run;
  }
  next.stored(l, a, b, 0) = 0;
  double run = 0;
  for (int j = 0; j < known + (u != kCarried); ++j) {
    double value = j < known ? now.stored(l, p, q, j + 1) : appended;
    if (v != kCarried) {
      const int token = j < known ? now.token(q, j) : u;
      run = decay * run + (token == v ? now.partial(l - 1, p, q, j) : 0);
      value = decay * value + run;
    }
    next.stored(l, a, b, j + 1) = value;
  }
}

KERNEL advance_tables(TableStore from, TableStore to, const BeamHeader* beams, const Pick* picks,
                      double decay, int picksPerBeam) {
  const int pair = blockIdx.y * kThreads + threadIdx.x;
  const int a = pair % picksPerBeam, b = pair / picksPerBeam;
  if (b >= picksPerBeam) return;
  picks += static_cast<long long>(blockIdx.x) * picksPerBeam;
  const int p = picks[a].parent, v = picks[a].token, q = picks[b].parent, u = picks[b].token;
  if (p < 0 || q < 0) return;
  const Tables now(from, beams[blockIdx.x].slot), next(to, beams[blockIdx.x].slot);

  if (b == 0) {
    const int length = now.length(p);
    for (int j = 0; j < length; ++j) next.token(a, j) = now.token(p, j);
    if (v != kCarried) next.token(a, length) = v;
    next.length(a) = length + (v != kCarried);
  }
  for (int l = 1; l <= now.orders; ++l) {
    // The same sum in the same order for (a, b) and (b, a) keeps K symmetric to the last bit.
    next.kernel(l, a, b) = a <= b ? now.kernel(l, p, v, q, u) : now.kernel(l, q, u, p, v);
    if (l < now.orders) extendPartials(now, next, decay, l, a, p, v, b, q, u);
  }
}
