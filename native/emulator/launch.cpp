// The driver's modules and kernel launches.
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <set>

#include "image.h"
#include "kernels.h"
#include "memory.h"

using namespace emulator;

struct CUmod_st {
  CUcontext context;
  std::map<std::string, size_t> signatures;
  std::map<std::string, CUfunc_st> functions;
};

namespace {

auto& modules = *new std::set<CUmodule>;

void requireLoaded(CUmodule module) {
  require(modules.count(module) && module->context == &current(), CUDA_ERROR_INVALID_HANDLE,
          "the module is not loaded in the current context");
}

void requireLoaded(CUfunction function) {
  for (CUmodule module : modules) {
    for (auto& [name, loaded] : module->functions) {
      if (&loaded == function) return requireLoaded(module);
    }
  }
  throw Fault{CUDA_ERROR_INVALID_HANDLE, "the function's module is not loaded"};
}

// Arguments must come as one buffer: the other way of passing them has no size to check.
std::vector<char> copyArguments(CUfunction function, void** kernelParams, void** extra) {
  require(!kernelParams && extra, CUDA_ERROR_INVALID_VALUE, "arguments must come in `extra`");
  const char* buffer = nullptr;
  size_t bytes = 0;
  for (; *extra != CU_LAUNCH_PARAM_END; extra += 2) {
    if (*extra == CU_LAUNCH_PARAM_BUFFER_POINTER) {
      buffer = static_cast<const char*>(extra[1]);
    } else {
      require(*extra == CU_LAUNCH_PARAM_BUFFER_SIZE, CUDA_ERROR_INVALID_VALUE, "unknown `extra`");
      bytes = *static_cast<size_t*>(extra[1]);
    }
  }
  if (!buffer || bytes != function->parameterBytes) {
    throw Fault{CUDA_ERROR_INVALID_VALUE, std::string(function->name) + " takes " +
                                              std::to_string(function->parameterBytes) +
                                              " bytes of arguments, not " + std::to_string(bytes)};
  }
  return {buffer, buffer + bytes};
}

// A struct hides which of its words are pointers, so any word that is a mapped address counts.
// Linux maps heaps and stacks so high that two ints pass for one only if the second exceeds 20,000.
// Returns those words, and faults if one is not an address on this device.
std::vector<void*> devicePointers(CUctx_st& context, const std::vector<char>& arguments) {
  std::vector<void*> pointers;
  constexpr uintptr_t kLowestMapping = 0x5000ULL << 32, kPageMask = ~uintptr_t{4095};
  for (size_t at = 0; at + sizeof(uintptr_t) <= arguments.size(); at += sizeof(uintptr_t)) {
    uintptr_t word;
    std::memcpy(&word, &arguments[at], sizeof word);
    unsigned char resident;
    bool isAddress = word >= kLowestMapping &&
                     mincore(reinterpret_cast<void*>(word & kPageMask), 1, &resident) == 0;
    if (isAddress && owner(Space::kDevice, reinterpret_cast<void*>(word), 0) != &context) {
      throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS, "the argument at byte " + std::to_string(at) +
                                                  " points to the host or to another device"};
    }
    if (isAddress) pointers.push_back(reinterpret_cast<void*>(word));
  }
  return pointers;
}

void runGrid(const CUfunc_st& function, Index grid, Index block, const char* arguments) {
  uint64_t random = machine().seed++;
  std::vector<size_t> order(size_t{grid.x} * grid.y);
  std::iota(order.begin(), order.end(), 0);
  for (size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[nextRandom(random) % i]);
  for (size_t index : order) {
    position = {{0, 0, 0}, {unsigned(index % grid.x), unsigned(index / grid.x), 0}, block, grid};
    poisonSharedMemory();
    runBlock(function.entry, arguments, random);
  }
  checkMargins();
}

}  // namespace

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  return call([&] {
    *module = new CUmod_st{&current(), readSignatures(image, machine().architecture), {}};
    modules.insert(*module);
    ++machine().counters.liveResources;
  });
}

CUresult cuModuleUnload(CUmodule module) {
  return call([&] {
    requireLoaded(module);
    requireIdle(current());
    modules.erase(module);
    delete module;
    --machine().counters.liveResources;
  });
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  return call([&] {
    requireLoaded(module);
    require(module->signatures.count(name), CUDA_ERROR_NOT_FOUND, "the image has no such kernel");
    const CUfunc_st* built = findKernel(name);
    require(built, CUDA_ERROR_NOT_FOUND, "the kernel is not listed in emulator/kernels.cpp");
    require(built->parameterBytes == module->signatures[name], CUDA_ERROR_INVALID_IMAGE,
            "the image and the emulator's build disagree on a kernel's parameters");
    *function = &(module->functions[name] = *built);
  });
}

CUresult cuLaunchKernel(CUfunction function, unsigned gridX, unsigned gridY, unsigned gridZ,
                        unsigned blockX, unsigned blockY, unsigned blockZ, unsigned sharedBytes,
                        CUstream stream, void** kernelParams, void** extra) {
  return call([&] {
    CUctx_st& context = current();
    requireLoaded(function);
    require(gridX >= 1 && gridX <= 0x7fffffff && gridY >= 1 && gridY <= 65535 && blockX >= 1 &&
                blockX <= kMaxBlockThreads,
            CUDA_ERROR_INVALID_VALUE, "the grid or the block is empty or too large");
    require(gridZ == 1 && blockY == 1 && blockZ == 1 && blockX % 32 == 0 && !sharedBytes && !stream,
            CUDA_ERROR_NOT_SUPPORTED,
            "only flat blocks of whole warps, static shared memory and stream 0 are emulated");
    ++machine().counters.launches;
    context.stream.push_back([=, &context, kernel = *function,
                              arguments = copyArguments(function, kernelParams, extra)] {
      try {
        Unsealed unsealed(devicePointers(context, arguments));
        runGrid(kernel, {gridX, gridY, 1}, {blockX, 1, 1}, arguments.data());
      } catch (const Fault& fault) {
        throw Fault{fault.status, kernel.name + (": " + fault.message)};
      }
    });
  });
}
