// cuda-fused: a block makes all of a beam's picks, from a small pool that stands for all k|V|
// candidates. The pool pairs each parent with
//   1. its shortlist, the k best tokens that the beam has not seen;
//   2. every token that the beam has seen;
//   3. every other token, from the moment that it is picked.
// Any other candidate has the kernel row of a likelier one in 1, so it cannot be the best.
#include "greedy.cuh"
#include "kernel_row.cuh"

// Shared memory: what the block remembers of each pick.
struct Pivots {
  int index[kMaxBeam];
  int token[kMaxBeam];
  double inverseRoot[kMaxBeam];  // of its residual; 0 if that was zero
};

// Candidates are numbered [place, parent], and thread i % kThreads looks after candidate i.
struct SmallPool {
  const Beam& beam;
  Greedy greedy;
  double* const rows;  // [pick, KernelRow::doubles]
  int* const tokens;   // [candidate]
  int size;
  double lowestScore;

  DEVICE int parent(int i) const { return i % beam.header.size; }

  DEVICE KernelRow row(const Pivots& pivots, int n) const {
    return {beam, rows + n * KernelRow::doubles(beam.step.tables), parent(pivots.index[n]),
            pivots.token[n]};
  }

  DEVICE void put(int i, Candidate candidate) const {
    tokens[i] = candidate.token;
    greedy.score(i) = candidate.score;
  }

  DEVICE void fill(Scratch& scratch) {
    const TokenSet seen = beam.header.seen;
    const int shortlisted = beam.shortlistedCount();
    size = shortlisted;
    if (!greedy.objective.topCandidates) size += (seen.to - seen.from) * beam.header.size;
    for (int i = threadIdx.x; i < size; i += kThreads) {
      const int place = seen.from + (i - shortlisted) / beam.header.size;
      put(i, i < shortlisted ? beam.shortlisted(i)
                             : beam.extended(parent(i), beam.step.scan.sets[place]));
    }
    greedy.logTotal = beam.logTotal(scratch);
    lowestScore = beam.lowestScore(scratch, size, [&](int i) { return greedy.score(i); });
    for (int i = threadIdx.x; i < size; i += kThreads) greedy.start(i, lowestScore);
  }

  DEVICE Choice best(Scratch& scratch) const {
    const double tied = tiedWith(blockMaxOf(scratch, size, [&](int i) { return greedy.merit(i); }));
    Choice choice;
    for (int i = threadIdx.x; i < size; i += kThreads) {
      if (greedy.merit(i) >= tied) choice.consider(i, {parent(i), tokens[i], greedy.score(i)});
    }
    choice.agree(scratch);
    return choice;
  }

  // Whether pick n brings a token that is not yet paired with every parent.
  DEVICE bool bringsNewToken(const Pivots& pivots, int n) const {
    const int token = pivots.token[n];
    bool isNew = !greedy.objective.topCandidates && token != kCarried && !beam.hasSeen(token);
    for (int m = 0; m < n; ++m) isNew &= pivots.token[m] != token;
    return isNew;
  }

  // e = (L_ji - c_j . c_i) / sqrt(r_j), where j is pick n.
  DEVICE void eliminate(const Pivots& pivots, int n, int i) const {
    double e = row(pivots, n).at(parent(i), tokens[i]);
    for (int m = 0; m < n; ++m) e -= greedy.column(m, pivots.index[n]) * greedy.column(m, i);
    greedy.extend(i, n, e * pivots.inverseRoot[n]);
  }

  // Brings every candidate up to date with pick n. Those that join catch up on the earlier picks.
  DEVICE void absorb(const Pivots& pivots, int n) {
    row(pivots, n).prepare();
    __syncthreads();
    const int joining = size;
    if (bringsNewToken(pivots, n)) size += beam.header.size;
    for (int i = threadIdx.x; i < size; i += kThreads) {
      if (i >= joining) {
        put(i, beam.extended(parent(i), pivots.token[n]));
        greedy.start(i, lowestScore);
        if (greedy.isOpen(i) && beam.isShortlisted(parent(i), tokens[i])) greedy.close(i);
      }
      if (!greedy.isOpen(i)) continue;
      for (int m = i < joining ? n : 0; m <= n; ++m) eliminate(pivots, m, i);
    }
  }
};

// Each block has `stride` doubles of workspace, with room for `capacity` candidates. With fewer
// blocks than beams, a block takes several in turn.
KERNEL select_fused(Step step, double* workspace, long long stride, int capacity) {
  __shared__ Scratch scratch;
  __shared__ Pivots pivots;
  const int k = step.scan.k;
  double* planes = workspace + blockIdx.x * stride;
  double* rows = planes + static_cast<long long>(Greedy::planeCount(k)) * capacity;
  int* tokens = reinterpret_cast<int*>(rows + k * KernelRow::doubles(step.tables));

  for (int index = blockIdx.x; index < step.beamCount; index += gridDim.x) {
    const Beam beam(step, index);
    if (!beam.begin(scratch)) continue;
    SmallPool pool = {beam, {step.objective, planes, capacity, 0}, rows, tokens, 0, 0};
    pool.fill(scratch);
    double value = 0;
    for (int n = 0; n < k; ++n) {
      const Choice choice = pool.best(scratch);
      if (!choice.exists()) break;
      if (threadIdx.x == 0) {
        const double residual = pool.greedy.residual(choice.index());
        value += pool.greedy.gainOf(choice.score(), residual);
        beam.writePick(n, choice.parent(), choice.token(), choice.score(), value);
        pool.greedy.close(choice.index());
        pivots.index[n] = choice.index();
        pivots.token[n] = choice.token();
        pivots.inverseRoot[n] = residual > 0 ? 1 / sqrt(residual) : 0;
      }
      __syncthreads();
      if (step.objective.weight > 0 && n + 1 < k) pool.absorb(pivots, n);
    }
  }
}
