// The greedy step (Chen, Zhang and Zhou, 2018), the twin of org.detbs.select.Greedy. Each candidate
// keeps a column of the picks' Cholesky factor and a residual, by which picking it would multiply
// their determinant.
#pragma once

#include "beam.cuh"

// As in org.detbs.select.DeterminantalSettings.
constexpr double kRidge = 1e-4;
constexpr double kZeroResidual = 1e-12;
constexpr double kTie = 1e-12;

// The candidate that a block chose, packed so that the lower tag is the lower parent and token.
struct Choice {
  Tagged packed = {-infinity(), ~0ull};

  static DEVICE Tagged better(Tagged a, Tagged b) {
    return a.value > b.value || (a.value == b.value && a.tag < b.tag) ? a : b;
  }

  DEVICE void consider(int index, Candidate c) {
    const unsigned long long order = static_cast<unsigned>(c.parent) << 24 | (c.token - kCarried);
    packed = better(packed, {c.score, order << 32 | index});
  }

  DEVICE void agree(Scratch& scratch) {
    packed = blockReduce<true>(scratch, packed, [](Tagged a, Tagged b) { return better(a, b); });
  }

  DEVICE bool exists() const { return packed.value > -infinity(); }
  DEVICE double score() const { return packed.value; }
  DEVICE int parent() const { return static_cast<int>(packed.tag >> 56); }
  DEVICE int token() const { return static_cast<int>(packed.tag >> 32 & 0xffffff) + kCarried; }
  DEVICE int index() const { return static_cast<int>(packed.tag & 0x7fffffff); }
};

// Merits from here up are tied with the best one.
DEVICE double tiedWith(double top) { return top - kTie * fabs(top); }

struct Greedy {
  const Objective& objective;
  double* const planes;  // [4 + k - 1, capacity]
  const long long capacity;
  double logTotal;

  static DEVICE int planeCount(int k) { return 4 + k - 1; }

  DEVICE double& score(int i) const { return planes[i]; }
  DEVICE double& diagonal(int i) const { return planes[capacity + i]; }
  DEVICE double& residual(int i) const { return planes[2 * capacity + i]; }
  // Orders candidates as their gains do. NaN once a candidate is picked, or if it is not eligible.
  DEVICE double& merit(int i) const { return planes[3 * capacity + i]; }
  DEVICE double& column(int pick, int i) const { return planes[(4 + pick) * capacity + i]; }

  DEVICE bool isOpen(int i) const { return merit(i) == merit(i); }
  DEVICE void close(int i) const { merit(i) = notANumber(); }

  // The gain, or for the additive objective its exponential, which is cheaper.
  DEVICE double meritOf(double score, double residual) const {
    if (objective.weight == 0) return score - logTotal;  // it may lie far below what exp represents
    return objective.product ? score - logTotal + objective.weight * log(residual) : residual;
  }

  DEVICE double gainOf(double score, double residual) const {
    const double merit = meritOf(score, residual);
    return objective.weight > 0 && !objective.product ? log(merit) : merit;
  }

  // Takes a candidate whose score is set.
  DEVICE void start(int i, double lowestScore) const {
    if (score(i) == -infinity() || score(i) < lowestScore) return close(i);
    diagonal(i) = residual(i) =
        objective.product ? 1 + kRidge : exp(score(i) - logTotal) + objective.weight;
    merit(i) = meritOf(score(i), residual(i));
  }

  // Appends e to a candidate's column.
  DEVICE void extend(int i, int pick, double e) const {
    column(pick, i) = e;
    const double rest = residual(i) - e * e;
    residual(i) = rest < kZeroResidual * diagonal(i) ? 0 : rest;
    merit(i) = meritOf(score(i), residual(i));
  }
};
