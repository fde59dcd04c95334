// cuda-dense: greedy selection over all k|V| candidates, for a slice of the batch. The host queues
//
//   dense_begin, dense_start, and then for each pick n:
//     dense_pick     finds it, and extends the picks' block of L
//     potrfBatched   (cuSOLVER) factors that block
//     dense_pivot    reads the pivot row, the log-determinant and `info` off the factor
//     dense_rows     writes the pick's row of L, as column n of every candidate
//     gemv           (cuBLAS) subtracts from it the earlier columns times the pivot row
//     dense_update   scales it, lowers the residuals, and finds each span's best merit
//
// and never waits in between. blockIdx.y is the beam within the slice. Candidates are numbered
// [parent, token], and a finished parent stands at token 0.
#include "greedy.cuh"
#include "kernel_row.cuh"

constexpr int kSpan = 16 * kThreads;  // the candidates that one block takes

// Each array has a part for every beam of the slice.
struct Dense {
  double* planes;        // [Greedy::planeCount, candidates]
  double* spanMerits;    // [spans]
  double* kernelRows;    // [KernelRow::doubles]: the latest pick's
  double* blocks;        // [k, k]: L on the picks, column-major, lower triangle
  double* factors;       // [k, k]: a copy for cuSOLVER to overwrite
  double* pivotRows;     // [k]
  double* inverseRoots;  // [k]: of each pick's residual; 0 if that was zero
  double* logTotals;
  double* lowestScores;
  double** factorPointers;
  int* infos;
  int candidates;
  int firstBeam;
  int spans;
};

struct DenseBeam {
  const long long at;  // in the slice
  const int k;
  const Beam beam;
  const Greedy greedy;
  double* const spanMerits;
  double* const kernelRow;
  double* const block;
  double* const factor;
  double* const inverseRoots;

  DEVICE DenseBeam(const Step& step, const Dense& dense)
      : at(blockIdx.y),
        k(step.scan.k),
        beam(step, dense.firstBeam + at),
        greedy{step.objective, dense.planes + at * Greedy::planeCount(k) * dense.candidates,
               dense.candidates, dense.logTotals[at]},
        spanMerits(dense.spanMerits + at * dense.spans),
        kernelRow(dense.kernelRows + at * KernelRow::doubles(step.tables)),
        block(dense.blocks + at * k * k),
        factor(dense.factors + at * k * k),
        inverseRoots(dense.inverseRoots + at * k) {}

  DEVICE int parent(int i) const { return i / beam.step.scan.logits.vocabulary; }

  DEVICE int token(int i) const {
    return beam.hypothesis(parent(i)).row < 0 ? kCarried : i % beam.step.scan.logits.vocabulary;
  }

  DEVICE double score(int i) const {
    const int p = parent(i), v = i % beam.step.scan.logits.vocabulary;
    if (p >= beam.header.size || beam.picks[0].parent == kNotANumber) return -infinity();
    if (beam.hypothesis(p).row < 0) return v == 0 ? beam.hypothesis(p).score : -infinity();
    if (greedy.objective.topCandidates && !beam.isShortlisted(p, v)) return -infinity();
    return beam.extended(p, v).score;
  }

  // Visits this thread's candidates in a span.
  template <typename Visit>
  DEVICE void forSpan(int span, Visit visit) const {
    const int end = min((span + 1) * kSpan, static_cast<int>(greedy.capacity));
    for (int i = span * kSpan + threadIdx.x; i < end; i += kThreads) visit(i);
  }

  // Updates the candidates of this block's span, and notes their best merit.
  template <typename Update>
  DEVICE void updateSpan(Scratch& scratch, Update update) const {
    double top = -infinity();
    forSpan(blockIdx.x, [&](int i) {
      update(i);
      top = fmax(top, greedy.merit(i));
    });
    top = blockMax(scratch, top);
    if (threadIdx.x == 0) spanMerits[blockIdx.x] = top;
  }
};

KERNEL dense_begin(Step step, Dense dense) {
  __shared__ Scratch scratch;
  const long long at = blockIdx.y;
  const Beam beam(step, dense.firstBeam + at);
  beam.begin(scratch);
  const double logTotal = beam.logTotal(scratch);
  const double lowestScore = beam.lowestScore(scratch, beam.shortlistedCount(),
                                              [&](int i) { return beam.shortlisted(i).score; });
  if (threadIdx.x == 0) {
    dense.logTotals[at] = logTotal;
    dense.lowestScores[at] = lowestScore;
    dense.factorPointers[at] = dense.factors + at * step.scan.k * step.scan.k;
  }
}

KERNEL dense_start(Step step, Dense dense) {
  __shared__ Scratch scratch;
  const DenseBeam d(step, dense);
  d.updateSpan(scratch, [&](int i) {
    d.greedy.score(i) = d.score(i);
    d.greedy.start(i, dense.lowestScores[d.at]);
  });
}

KERNEL dense_pick(Step step, Dense dense, int n) {
  __shared__ Scratch scratch;
  const DenseBeam d(step, dense);
  const double tied =
      tiedWith(blockMaxOf(scratch, dense.spans, [&](int span) { return d.spanMerits[span]; }));
  Choice choice;
  for (int span = 0; span < dense.spans; ++span) {
    if (d.spanMerits[span] < tied) continue;
    d.forSpan(span, [&](int i) {
      if (d.greedy.merit(i) >= tied) {
        choice.consider(i, {d.parent(i), d.token(i), d.greedy.score(i)});
      }
    });
  }
  choice.agree(scratch);

  if (choice.exists() && threadIdx.x == 0) {
    // This value holds if there is no determinant or a zero one; otherwise dense_pivot sets it.
    const double before = n == 0 ? 0 : d.beam.picks[n - 1].value;
    d.beam.writePick(n, choice.parent(), choice.token(), choice.score(),
                     before + d.greedy.gainOf(choice.score(), 0));
    d.greedy.close(choice.index());
  }
  if (step.objective.weight == 0) return;

  // A pick that adds nothing, and a missing one, get a row of the identity: the block stays
  // definite, and their column is zero.
  const bool adds = choice.exists() && d.greedy.residual(choice.index()) > 0;
  const KernelRow row(d.beam, d.kernelRow, choice.parent(), choice.token());
  if (adds) row.prepare();
  __syncthreads();
  for (int m = threadIdx.x; m < n; m += kThreads) {
    const Pick earlier = d.beam.picks[m];
    d.block[m * d.k + n] =
        adds && d.inverseRoots[m] > 0 ? row.at(earlier.parent, earlier.token) : 0;
  }
  if (threadIdx.x == 0) {
    d.block[n * d.k + n] = adds ? d.greedy.diagonal(choice.index()) : 1;
    d.inverseRoots[n] = adds;
  }
  __syncthreads();
  for (int i = threadIdx.x; i < (n + 1) * (n + 1); i += kThreads) {
    const int column = i / (n + 1), line = i % (n + 1);
    d.factor[column * d.k + line] = line >= column ? d.block[column * d.k + line] : 0;
  }
}

// So little work that one thread does it.
KERNEL dense_pivot(Step step, Dense dense, int n) {
  if (threadIdx.x > 0) return;
  const DenseBeam d(step, dense);
  // If cuSOLVER finds the block indefinite, the residual was positive by rounding alone.
  const bool adds = d.inverseRoots[n] > 0 && dense.infos[d.at] == 0;
  for (int m = 0; m < n; ++m) {
    dense.pivotRows[d.at * d.k + m] = adds ? d.factor[m * d.k + n] : 0;
    if (!adds) d.block[m * d.k + n] = 0;
  }
  if (adds) {
    const double root = d.factor[n * d.k + n];
    const double before = n == 0 ? 0 : d.beam.picks[n - 1].value;
    d.beam.picks[n].value = before + d.greedy.gainOf(d.beam.picks[n].score, root * root);
    d.inverseRoots[n] = 1 / root;
  } else {
    d.block[n * d.k + n] = 1;
    d.inverseRoots[n] = 0;
  }
}

KERNEL dense_rows(Step step, Dense dense, int n) {
  const DenseBeam d(step, dense);
  const bool adds = d.inverseRoots[n] > 0;
  const KernelRow row(d.beam, d.kernelRow, d.beam.picks[n].parent, d.beam.picks[n].token);
  d.forSpan(blockIdx.x, [&](int i) {
    d.greedy.column(n, i) = adds && d.greedy.isOpen(i) ? row.at(d.parent(i), d.token(i)) : 0;
  });
}

KERNEL dense_update(Step step, Dense dense, int n) {
  __shared__ Scratch scratch;
  const DenseBeam d(step, dense);
  d.updateSpan(scratch, [&](int i) {
    if (step.objective.weight > 0 && d.greedy.isOpen(i)) {
      d.greedy.extend(i, n, d.greedy.column(n, i) * d.inverseRoots[n]);
    }
  });
}
