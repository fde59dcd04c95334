// A team of OpenMP's threads that stays together from one operator to the next.
//
// A step of few rows is a hundred short operators, and waits mostly for its weights to come from
// memory. With a parallel region in each operator, all threads but one would stand idle between
// them. A crew's helpers use that time to fetch their shares of the next product's weights.
#pragma once

#include <omp.h>

#include <atomic>
#include <ctime>

#include "lanes.h"
#include "lookahead.h"

// The two halves of `#pragma omp parallel`, from the ABI of GNU's OpenMP. Between them the other
// threads run `body`, and the caller goes on with its own work.
extern "C" void GOMP_parallel_start(void (*body)(void*), void* argument, unsigned threads);
extern "C" void GOMP_parallel_end();

namespace passes {

// A product's weights: blocks that lie one after another.
struct Blocks {
  const char* start = nullptr;
  int64_t count = 0;
  int64_t bytes_each = 0;
};

class Crew {
 public:
  // Returns the crew that the calling thread leads.
  static Crew& own() {
    thread_local Crew crew;
    return crew;
  }

  bool gathered() const { return gathered_; }

  // Until the same thread calls `dismiss`, libtorch's own operators run on that thread alone.
  void gather() {
    if (gathered_ || omp_get_max_threads() == 1) return;
    gathered_ = true;
    turn_ = 0;
    GOMP_parallel_start([](void* crew) { static_cast<Crew*>(crew)->help(); }, this, 0);
  }

  void dismiss() {
    if (!gathered_) return;
    gathered_ = false;
    turn_ = kDismissed;
    GOMP_parallel_end();
  }

  // Notes the weights that the next job reads. Steps are alike, so those that followed them last
  // time will follow again. A wrong guess costs only time, even if its memory has been freed.
  void about_to_read(Blocks weights) {
    successor_of(last_read_) = weights;
    last_read_ = weights.start;
    expected_ = successor_of(last_read_);
  }

  // Calls job(thread's number) on the leader, and on each helper that comes before the leader's
  // call returns. So any one of these calls must go on until no work is left to take.
  template <class Job>
  void run(const Job& job) {
    job_ = &job;
    call_ = [](const void* any, int thread) { (*static_cast<const Job*>(any))(thread); };
    turn_++;
    job(0);
    turn_++;
    for (int waits = 0; working_ > 0;) wait(waits);
  }

 private:
  static constexpr int64_t kDismissed = -1;
  static constexpr int kSuccessorBits = 10;

  // A thread that has waited long takes naps, in case the one that it waits for has no core.
  static void wait(int& waits) {
    constexpr int kMostSpins = 4000;  // about 0.1 ms
    constexpr timespec kNap{0, 20'000};
    if (waits == kMostSpins) {
      nanosleep(&kNap, nullptr);
    } else {
      waits++;
      _mm_pause();
    }
  }

  Blocks& successor_of(const char* weights) {
    constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    return successors_[reinterpret_cast<uintptr_t>(weights) * kGoldenRatio >>
                       (64 - kSuccessorBits)];
  }

  // A helper announces itself and then checks the turn, and the leader ends the turn and then
  // checks for helpers. So no helper touches a job that the leader has left.
  void help() {
    constexpr int64_t kMostAhead = 768 << 10;  // bytes; more would leave the second-level cache
    constexpr int64_t kAtOnce = 32 * kLine;    // between two looks at the turn
    const int thread = omp_get_thread_num();
    const int threads = omp_get_num_threads();
    Blocks next;
    int64_t fetched = 0;
    int64_t joined = 0;
    int waits = 0;
    for (int64_t turn; (turn = turn_) != kDismissed;) {
      if (turn % 2 == 1 && turn != joined) {
        joined = turn;
        waits = 0;
        working_++;
        if (turn_ == turn) {
          call_(job_, thread);
          if (expected_.start != next.start) fetched = 0;
          next = expected_;
        }
        working_--;
        continue;
      }
      const int64_t first = next.count * thread / threads * next.bytes_each;
      const int64_t end = next.count * (thread + 1) / threads * next.bytes_each;
      if (fetched < least(end - first, kMostAhead)) {
        Lookahead(next.start + first + fetched, kAtOnce, 1).step();
        fetched += kAtOnce;
      } else {
        wait(waits);
      }
    }
  }

  // The leader writes these. It changes the last three only while no helper is working.
  alignas(kLine) std::atomic<int64_t> turn_ = 0;  // odd while a job is on offer
  void (*call_)(const void*, int) = nullptr;
  const void* job_ = nullptr;
  Blocks expected_;

  alignas(kLine) std::atomic<int> working_ = 0;  // helpers

  // Only the leader uses these.
  alignas(kLine) bool gathered_ = false;
  const char* last_read_ = nullptr;
  Blocks successors_[1 << kSuccessorBits];
};

}  // namespace passes
