// Runs a thread block, with one fibre for each CUDA thread.
#pragma once

#include <cstdint>

namespace emulator {

constexpr unsigned kMaxBlockThreads = 1024;

struct Index {
  unsigned x, y, z;
};

// CUDA's built-in variables, for the fibre that is running.
struct Position {
  Index thread, block, blockSize, gridSize;
};

extern __attribute__((visibility("hidden"))) Position position;

using KernelEntry = void (*)(const char* arguments);

// Runs the block that `position` names. Each warp goes as far as it can before the next one starts,
// and `random` orders the warps and their lanes, so code that lacks a barrier goes wrong.
void runBlock(KernelEntry entry, const char* arguments, uint64_t& random);

// __syncthreads(). `site` is the caller's "file:line".
void blockBarrier(const char* site);

// Waits for the whole warp, and returns the value that `lane` gave.
uint64_t warpExchange(uint64_t value, unsigned lane, const char* site);

uint64_t nextRandom(uint64_t& state);

}  // namespace emulator
