#include "tensors.h"

#include <cstring>
#include <map>

#include "memory.h"

using namespace emulator;

namespace {

constexpr size_t kGranule = 512;  // as in libtorch's caching allocator

// The blocks that no tensor uses, by device and then by size.
auto& cache = *new std::map<int, std::multimap<size_t, EmulatorBlock>>;

CUctx_st& healthy(int ordinal) {
  CUctx_st& context = device(ordinal);
  require(context.sticky == CUDA_SUCCESS, context.sticky, "");
  return context;
}

void emptyCache(int ordinal) {
  synchronise(healthy(ordinal));
  for (const auto& [bytes, block] : cache[ordinal]) releaseSealed(block.address);
  cache[ordinal].clear();
}

EmulatorBlock take(int ordinal, size_t bytes) {
  CUctx_st& context = healthy(ordinal);
  auto& idle = cache[ordinal];
  auto fitting = idle.lower_bound(bytes);
  if (fitting != idle.end() && fitting->first <= bytes + bytes / 4) {
    return idle.extract(fitting).mapped();
  }
  if (context.allocated + bytes > machine().memoryBytes) emptyCache(ordinal);
  void* address = allocateSealed(context, bytes);
  return {address, accessible(address), bytes, ordinal};
}

}  // namespace

int emulatorDeviceCount() {
  int count = 0;
  return cuInit(0) == CUDA_SUCCESS && cuDeviceGetCount(&count) == CUDA_SUCCESS ? count : 0;
}

int emulatorTakeBlock(int ordinal, size_t bytes, EmulatorBlock* block) {
  return call([&] {
    runQueued(healthy(ordinal), device(ordinal).stream.size());  // it may read a cached block
    *block = take(ordinal, (bytes + kGranule - 1) / kGranule * kGranule);
    std::memset(block->twin, 0xff, block->bytes);  // NaN or -1, like all fresh memory here
    ++machine().counters.liveResources;
  });
}

void emulatorReturnBlock(const EmulatorBlock* block) {
  call([&] {
    cache[block->device].emplace(block->bytes, *block);
    --machine().counters.liveResources;
  });
}

void emulatorEmptyBlockCache() {
  call([] {
    for (const auto& [ordinal, idle] : cache) emptyCache(ordinal);
  });
}

int emulatorUse(int ordinal, EmulatorUse use, size_t bytes, bool waits) {
  return call([&] {
    Counters& counters = machine().counters;
    counters.operators += use == kEmulatorOperator;
    counters.uploads += use == kEmulatorUpload;
    counters.bytesToDevice += use == kEmulatorUpload ? bytes : 0;
    counters.bytesToHost += use == kEmulatorDownload ? bytes : 0;
    counters.synchronisations += waits;
    runQueued(healthy(ordinal), device(ordinal).stream.size());
  });
}
