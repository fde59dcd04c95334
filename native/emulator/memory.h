// Device memory and page-locked host memory, kept apart from each other and from the heap.
#pragma once

#include "device.h"

namespace emulator {

enum class Space { kDevice, kPinned };

// Fresh memory reads as NaN or -1, and ends at a page that faults.
void* allocate(CUctx_st& context, Space space, size_t bytes);

void release(CUctx_st& context, Space space, void* address);

// Device memory that faults when the host touches it. The emulator's own copies go through a second
// mapping of the same pages, and a kernel runs with it unsealed. libtorch's tensors lie in such
// memory; ordinary allocations are left open so that tests can look into them.
void* allocateSealed(CUctx_st& context, size_t bytes);

void releaseSealed(void* address);

// Returns where the emulator can read and write the byte at this device address.
void* accessible(void* address);

// Opens the sealed allocations that hold these addresses, for as long as it lives.
class Unsealed {
 public:
  explicit Unsealed(std::vector<void*> addresses);
  ~Unsealed();

 private:
  std::vector<void*> addresses_;
};

// The context whose allocation in this space holds the whole range, or null.
CUcontext owner(Space space, const void* address, size_t bytes);

// Faults unless the range lies within one allocation on this device.
void requireDevice(CUctx_st& context, const void* address, size_t bytes, const char* what);

// Faults if anything was written just outside an allocation.
void checkMargins();

}  // namespace emulator
