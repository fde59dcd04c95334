// The kernels as the host compiler built them.
#pragma once

#include <cstddef>
#include <string>

#include "fibres.h"

struct CUfunc_st {
  const char* name;
  emulator::KernelEntry entry;
  size_t parameterBytes;
};

namespace emulator {

// Null if there is none of that name.
CUfunc_st* findKernel(const std::string& name);

void poisonSharedMemory();

}  // namespace emulator
