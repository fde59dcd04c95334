// A pick's row of the normalised subsequence kernel. Against one string, all of a parent's
// candidates have the same unnormalised kernel, but for the few whose token occurs in that string.
#pragma once

#include "beam.cuh"
#include "tables.cuh"

struct KernelRow {
  const Beam& beam;
  const Tables tables;
  double* const shared;  // [l - 1, width + 1]: K_l(parent, pick) by parent, then the pick's scale
  const int q, u;        // the pick's parent and token

  static DEVICE int doubles(const TableStore& store) { return store.orders * (store.width + 1); }

  DEVICE KernelRow(const Beam& beam, double* shared, int parent, int token)
      : beam(beam),
        tables(beam.step.tables, beam.header.slot),
        shared(shared),
        q(parent),
        u(token) {}

  // 1 / sqrt(K_l(p + v, p + v)), or 0 if the string is too short for the order.
  DEVICE double inverseNorm(int l, int p, int v, bool seen) const {
    const double self = tables.kernel(l, p, p) + (seen ? 2 * tables.matches(l, p, v, p) : 0) +
                        tables.lastMatch(l, p, v, p, v);
    return self > 0 ? 1 / sqrt(self) : 0;
  }

  // The whole block calls this, and then passes a barrier, before anyone reads the row.
  DEVICE void prepare() const {
    const int lowest = beam.step.objective.lowestOrder;
    for (int l = lowest; l <= tables.orders; ++l) {
      double* order = shared + (l - 1) * (tables.width + 1);
      for (int p = threadIdx.x; p < beam.header.size; p += kThreads) {
        order[p] = tables.kernel(l, p, q) + tables.matches(l, q, u, p);
      }
      if (threadIdx.x == kThreads - 1) {
        order[tables.width] = inverseNorm(l, q, u, true) / (tables.orders - lowest + 1);
      }
    }
  }

  // The entry of L for the pick and another candidate, p + v.
  DEVICE double at(int p, int v) const {
    const Objective& objective = beam.step.objective;
    const bool seen = beam.hasSeen(v);
    double mean = 0;
    for (int l = objective.lowestOrder; l <= tables.orders; ++l) {
      const double* order = shared + (l - 1) * (tables.width + 1);
      const double kernel =
          order[p] + (seen ? tables.matches(l, p, v, q) : 0) + tables.lastMatch(l, p, v, q, u);
      mean += order[tables.width] * kernel * inverseNorm(l, p, v, seen);
    }
    return objective.product ? mean : objective.weight * mean;
  }
};
