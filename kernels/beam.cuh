// One beam's candidates as the scan left them: their scores, and the sums over them.
#pragma once

#include "logits.cuh"
#include "reduce.cuh"

struct Candidate {
  int parent;
  int token;
  double score;  // minus infinity if it is no candidate
};

struct Beam {
  const Step& step;
  const BeamHeader header;
  Pick* const picks;  // [k]

  DEVICE Beam(const Step& step, long long index)
      : step(step), header(step.beams[index]), picks(step.picks + index * step.scan.k) {}

  DEVICE Hypothesis hypothesis(int parent) const {
    return step.hypotheses[header.firstHypothesis + parent];
  }

  DEVICE bool hasSeen(int token) const { return contains(step.scan.sets, header.seen, token); }

  DEVICE double score(Hypothesis parent, float logit) const {
    return parent.score +
           (logit / step.scan.temperature - step.scan.normalisers[parent.row].logSum);
  }

  // A parent with any token. A finished parent has none.
  DEVICE Candidate extended(int parent, int token) const {
    const Hypothesis h = hypothesis(parent);
    const bool allowed =
        h.row >= 0 && !contains(step.scan.sets, step.scan.rows[h.row].masked, token);
    return {parent, token,
            allowed ? score(h, logitAt(step.scan.logits, h.row, token)) : -infinity()};
  }

  // Every parent's shortlist, numbered [rank, parent]. A finished parent's holds just itself.
  DEVICE int shortlistedCount() const { return header.size * step.scan.k; }

  DEVICE Candidate shortlisted(int i) const {
    const int parent = i % header.size, rank = i / header.size;
    const Hypothesis h = hypothesis(parent);
    if (h.row < 0) return {parent, kCarried, rank == 0 ? h.score : -infinity()};
    const Entry entry = step.scan.shortlists[h.row * step.scan.k + rank];
    return {parent, entry.token, score(h, entry.logit)};
  }

  // Whether a token is on the shortlist of an unfinished parent, given that it is not skipped.
  DEVICE bool isShortlisted(int parent, int token) const {
    const long long row = hypothesis(parent).row;
    const Entry last = step.scan.shortlists[(row + 1) * step.scan.k - 1];
    const float logit = logitAt(step.scan.logits, row, token);
    return logit > last.logit || (logit == last.logit && token <= last.token);
  }

  DEVICE void writePick(int n, int parent, int token, double score, double value) const {
    const long long row = hypothesis(parent).row;
    const double logProb =
        row < 0 ? 0
                : logitAt(step.scan.logits, row, token) - step.scan.normalisers[row].plainLogSum;
    picks[n] = {parent, token, score, logProb, value};
  }

  // The rest is for a whole block to call.

  // Empties the picks. Returns whether the model gave every row usable scores.
  DEVICE bool begin(Scratch& scratch) const {
    const bool usable = 0 == blockMaxOf(scratch, header.size, [&](int parent) {
                          const long long row = hypothesis(parent).row;
                          if (row < 0) return 0.0;
                          const Normalisers sums = step.scan.normalisers[row];
                          return fabs(sums.logSum + sums.plainLogSum) < infinity() ? 0.0 : 1.0;
                        });
    if (threadIdx.x == 0) {
      for (int n = 0; n < step.scan.k; ++n) picks[n] = {usable ? kNoPick : kNotANumber, 0, 0, 0, 0};
    }
    return usable;
  }

  // A candidate's log-quality is its score less this.
  DEVICE double logTotal(Scratch& scratch) const {
    if (!step.objective.relativeQuality) return 0;
    const bool top = step.objective.topCandidates;
    return blockLogSumExp(scratch, top ? shortlistedCount() : header.size, [&](int i) {
      if (top) return shortlisted(i).score;
      const Hypothesis h = hypothesis(i);
      return h.row < 0 ? h.score : h.score + step.scan.normalisers[h.row].logAllowed;
    });
  }

  // The lowest eligible score, from scores that include the k best.
  template <typename Scores>
  DEVICE double lowestScore(Scratch& scratch, int count, Scores scoreAt) const {
    if (step.objective.floor == infinity()) return -infinity();
    return blockKthLargest(scratch, step.scan.k, count, scoreAt) - step.objective.floor;
  }
};
