#include "kernels.h"

#include <sys/mman.h>

#include <tuple>

#include "builtins.h"

#include "../../kernels/module.cu"
#include "../faults.cu"

// From shared.ld.
extern "C" char sharedFenceBefore[], sharedStart[], sharedEnd[];

namespace emulator {
namespace {

// Parameters lie one after another, each at its own alignment.
template <typename T>
size_t place(size_t& end) {
  size_t offset = (end + alignof(T) - 1) / alignof(T) * alignof(T);
  end = offset + sizeof(T);
  return offset;
}

template <typename T>
T take(const char* arguments, size_t& end) {
  T value;
  std::memcpy(&value, arguments + place<T>(end), sizeof value);
  return value;
}

template <auto Kernel, typename... Parameters>
CUfunc_st describe(const char* name, void (*)(Parameters...)) {
  size_t bytes = 0;
  (place<Parameters>(bytes), ...);
  auto entry = [](const char* arguments) {
    size_t end = 0;
    std::apply(Kernel, std::tuple<Parameters...>{take<Parameters>(arguments, end)...});
  };
  return {name, entry, bytes};
}

#define DESCRIBE(name) describe<name>(#name, name)

CUfunc_st kernels[] = {
    DESCRIBE(advance_tables), DESCRIBE(dense_begin),  DESCRIBE(dense_pick),   DESCRIBE(dense_pivot),
    DESCRIBE(dense_rows),     DESCRIBE(dense_start),  DESCRIBE(dense_update), DESCRIBE(feed_model),
    DESCRIBE(gather_logits),  DESCRIBE(group_maxima), DESCRIBE(reverse),      DESCRIBE(scan_logits),
    DESCRIBE(select_fused),
};

}  // namespace

CUfunc_st* findKernel(const std::string& name) {
  for (CUfunc_st& kernel : kernels) {
    if (name == kernel.name) return &kernel;
  }
  return nullptr;
}

void poisonSharedMemory() {
#ifndef EMULATOR_SANITIZED
  const size_t fence = sharedStart - sharedFenceBefore;
  [[maybe_unused]] static const int fenced =
      mprotect(sharedFenceBefore, fence, PROT_NONE) | mprotect(sharedEnd, fence, PROT_NONE);
  std::memset(sharedStart, 0xff, sharedEnd - sharedStart);
#endif
}

}  // namespace emulator
