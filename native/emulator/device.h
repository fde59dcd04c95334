// The emulated devices: their contexts, their null streams, and what is counted.
#pragma once

#include <cuda.h>

#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

// An entry of a stream.
struct Work {
  template <typename Body>
  Work(Body body) : run(body) {}

  std::function<void()> run;
  std::thread::id queuedBy = std::this_thread::get_id();
};

// A device's primary context, the only kind there is.
struct CUctx_st {
  int ordinal = 0;
  int retained = 0;
  size_t allocated = 0;
  // As on hardware, a fault in a kernel fails every later call.
  CUresult sticky = CUDA_SUCCESS;
  // Work waits here until the host synchronises, so a host that forgets to sees stale data.
  std::deque<Work> stream;
  unsigned long long finished = 0;  // how many entries have ever left the stream
};

namespace emulator {

// A broken rule. It becomes the status of the call that finds it.
struct Fault {
  CUresult status;
  std::string message;
};

struct Counters {
  long long launches, libraryCalls, synchronisations, allocations, bytesToHost, bytesToDevice;
  long long liveResources;  // allocations, tensors, events, modules, handles and retained contexts
  long long uploads;        // copies to a device, whoever makes them
  long long operators;      // libtorch's, other than views, allocations and copies over the bus
};

struct Machine {
  std::mutex mutex;  // one call runs at a time
  bool initialised = false;
  std::vector<CUctx_st> devices;
  int architecture;
  size_t memoryBytes;
  unsigned long long seed;
  std::string droppedBarrier;   // "file:line" of a __syncthreads() to leave out
  int indefiniteOrder = 0;      // potrf finds no matrix of this order positive definite
  bool corruptsCopies = false;  // copies to the host arrive with a bit flipped
  Counters counters{};
  std::string lastFault;
};

Machine& machine();

void require(bool condition, CUresult status, const char* message);

// Runs one call of an emulated library, and turns a Fault into its status.
CUresult call(const std::function<void()>& body);

CUctx_st& device(int ordinal);

void setCurrent(CUcontext context);

// The calling thread's context, which must be set, retained and free of faults.
CUctx_st& current();

// Faults if this thread has work queued. The driver may wait for it before it frees something, but
// need not.
void requireIdle(const CUctx_st& context);

// Runs the oldest entries of the context's stream.
void runQueued(CUctx_st& context, size_t entries);

// Runs all the work that waits in the context's stream, and counts that the host has waited.
void synchronise(CUctx_st& context);

}  // namespace emulator
