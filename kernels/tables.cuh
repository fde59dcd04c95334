// One beam's gap-weighted subsequence kernel between every two of its strings, with the partial
// sums that extend it by a token:
//
//   K_l(y+v, s) = K_l(y, s) + sum over j with s[j] = v of P_{l-1}(y, s[:j])
//
// The twin of org.detbs.select.KernelTables. The first string of a pair varies fastest in memory,
// as it does from thread to thread. All zeros is a beam of empty strings.
#pragma once

#include "step.cuh"

struct Tables {
  int* strings;  // [1 + longest, a]: the length, then the tokens
  double* sums;  // [l - 1, b, a]: K_l(a, b); then [l - 1, j, b, a]: P_l(a, b[:j]), for l < n
  int width, longest, orders;

  DEVICE Tables(const TableStore& store, long long slot)
      : width(store.width), longest(store.longest), orders(store.orders) {
    strings = store.strings + slot * (longest + 1) * width;
    sums = store.sums + slot * (orders + (orders - 1) * (longest + 1)) * width * width;
  }

  DEVICE int& length(int a) const { return strings[a]; }
  DEVICE int& token(int a, int j) const { return strings[(j + 1) * width + a]; }

  DEVICE double& sum(long long plane, int a, int b) const {
    return sums[(plane * width + b) * width + a];
  }
  DEVICE double& kernel(int l, int a, int b) const { return sum(l - 1, a, b); }
  DEVICE double& stored(int l, int a, int b, int j) const {
    return sum(orders + (l - 1) * (longest + 1) + j, a, b);
  }

  // P_l(a, b[:j])
  DEVICE double partial(int l, int a, int b, int j) const {
    return l == 0 ? 1 : stored(l, a, b, j);
  }

  // What appending v to a adds to K_l(a, b).
  DEVICE double matches(int l, int a, int v, int b) const {
    double total = 0;
    const int count = length(b);
#pragma unroll 1
    for (int j = 0; j < count; ++j) {
      if (token(b, j) == v) total += partial(l - 1, a, b, j);
    }
    return total;
  }

  // What the match of v with u, both appended, adds to K_l(a + v, b + u).
  DEVICE double lastMatch(int l, int a, int v, int b, int u) const {
    return v == u && v != kCarried ? partial(l - 1, a, b, length(b)) : 0;
  }

  // K_l(a + v, b + u), not normalised. Either token may be kCarried.
  DEVICE double kernel(int l, int a, int v, int b, int u) const {
    return kernel(l, a, b) + matches(l, a, v, b) + matches(l, b, u, a) + lastMatch(l, a, v, b, u);
  }
};
