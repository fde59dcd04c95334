// Work on as many threads as libtorch gives the calling one.
#pragma once

#include <omp.h>

#include "crew.h"
#include "lanes.h"

namespace passes {

// The compiler's limits on inlining would leave calls of small vector functions in the loops.
template <class Body>
__attribute__((noinline, flatten)) void run_inlined(const Body& body, int64_t i) {
  body(i);
}

constexpr int64_t kFewestShared = 8;  // tasks

// Runs a body for each of a few large tasks. A thread takes its own stretch of them in order, and
// then helps with the others' stretches, since cores that are shared differ in speed. It takes
// several at once while many are left, because each taking waits for the stores before it.
template <class Body>
void share_out(int64_t count, Body body) {
  constexpr int kMostStretches = 64;
  struct alignas(kLine) Stretch {
    int64_t next;
    int64_t end;
  } stretches[kMostStretches];
  const int64_t parts = least(omp_get_max_threads(), kMostStretches);
  for (int64_t i = 0; i < parts; i++) stretches[i] = {count * i / parts, count * (i + 1) / parts};
  auto work = [&](int thread) {
    for (int64_t i = 0; i < parts; i++) {
      Stretch& stretch = stretches[(thread + i) % parts];
      int64_t left;
      while ((left = stretch.end - __atomic_load_n(&stretch.next, __ATOMIC_RELAXED)) > 0) {
        const int64_t taken = ceiling(left, 8);
        const int64_t first = __atomic_fetch_add(&stretch.next, taken, __ATOMIC_RELAXED);
        const int64_t end = least(first + taken, stretch.end);
        for (int64_t task = first; task < end; task++) run_inlined(body, task);
      }
    }
    _mm_sfence();  // Another thread may read what a task streamed.
  };
  if (count < kFewestShared) return work(0);
  if (Crew::own().gathered()) return Crew::own().run(work);
#pragma omp parallel
  work(omp_get_thread_num());
}

// Runs a body for each of many small tasks.
template <class Body>
void for_each(int64_t count, Body body) {
  if (count < kFewestShared) {
    for (int64_t i = 0; i < count; i++) run_inlined(body, i);
  } else if (Crew::own().gathered()) {
    share_out(count, body);
  } else {
#pragma omp parallel for schedule(static)
    for (int64_t i = 0; i < count; i++) run_inlined(body, i);
  }
}

}  // namespace passes
