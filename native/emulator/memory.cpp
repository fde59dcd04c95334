#include "memory.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>

#ifdef EMULATOR_SANITIZED
#include <sanitizer/asan_interface.h>
#endif

namespace emulator {
namespace {

constexpr size_t kPage = 4096;
constexpr size_t kAlignment = 16;  // less than hardware's 256, to bring the end near the guard
constexpr size_t kMargin = 64;
constexpr char kPoison = '\xff';
constexpr char kCanary = '\xa5';

struct Allocation {
  CUcontext context;
  Space space;
  size_t bytes;
  char* mapping;
  size_t mapped;
  char* twin = nullptr;  // of a sealed allocation: the second mapping, which is always open
};

auto& allocations = *new std::map<char*, Allocation>;

size_t roundUp(size_t value, size_t unit) { return (value + unit - 1) / unit * unit; }

void markForSanitizer([[maybe_unused]] char* start, [[maybe_unused]] size_t bytes,
                      [[maybe_unused]] bool usable) {
#ifdef EMULATOR_SANITIZED
  (usable ? __asan_unpoison_memory_region : __asan_poison_memory_region)(start, bytes);
#endif
}

bool intact(const char* from, const char* to) {
  return std::all_of(from, to, [](char byte) { return byte == kCanary; });
}

// Returns the sealed allocation that holds this address, or null.
const Allocation* sealedAt(void* address) {
  auto after = allocations.upper_bound(static_cast<char*>(address));
  if (after == allocations.begin()) return nullptr;
  const auto& [base, allocation] = *std::prev(after);
  return allocation.twin && address < base + allocation.bytes ? &allocation : nullptr;
}

void protect(const std::vector<void*>& addresses, int protection) {
  for (void* address : addresses) {
    if (const Allocation* sealed = sealedAt(address)) {
      mprotect(sealed->mapping, sealed->mapped - kPage, protection);  // the last page is a guard
    }
  }
}

}  // namespace

void* allocate(CUctx_st& context, Space space, size_t bytes) {
  require(bytes > 0, CUDA_ERROR_INVALID_VALUE, "an allocation of no bytes");
  size_t charged = space == Space::kDevice ? bytes : 0;
  require(context.allocated + charged <= machine().memoryBytes, CUDA_ERROR_OUT_OF_MEMORY, "");
  size_t usable = roundUp(bytes + kAlignment + kMargin, kPage);
  size_t mapped = usable + 2 * kPage;
  void* pages = mmap(nullptr, mapped, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  require(pages != MAP_FAILED, CUDA_ERROR_OUT_OF_MEMORY, "");
  char* mapping = static_cast<char*>(pages);
  mprotect(mapping + kPage, usable, PROT_READ | PROT_WRITE);
  char* start = mapping + kPage + usable - roundUp(bytes, kAlignment);
  std::memset(start - kMargin, kCanary, kMargin + roundUp(bytes, kAlignment));
  std::memset(start, kPoison, bytes);
  markForSanitizer(mapping, mapped, false);
  markForSanitizer(start, bytes, true);

  allocations[start] = {&context, space, bytes, mapping, mapped};
  context.allocated += charged;
  ++machine().counters.allocations;
  ++machine().counters.liveResources;
  return start;
}

void release(CUctx_st& context, Space space, void* address) {
  auto found = allocations.find(static_cast<char*>(address));
  require(found != allocations.end() && found->second.space == space && !found->second.twin,
          CUDA_ERROR_INVALID_VALUE, "freeing what was not allocated here");
  Allocation allocation = found->second;
  require(allocation.context == &context, CUDA_ERROR_INVALID_CONTEXT,
          "freeing another context's memory");
  requireIdle(context);
  markForSanitizer(allocation.mapping, allocation.mapped, true);
  munmap(allocation.mapping, allocation.mapped);
  allocations.erase(found);
  if (space == Space::kDevice) context.allocated -= allocation.bytes;
  --machine().counters.liveResources;
}

void* allocateSealed(CUctx_st& context, size_t bytes) {
  require(context.allocated + bytes <= machine().memoryBytes, CUDA_ERROR_OUT_OF_MEMORY, "");
  size_t usable = roundUp(bytes, kPage), mapped = usable + kPage;
  int file = memfd_create("device memory", MFD_CLOEXEC);
  bool sized = ftruncate(file, usable) == 0;
  void* sealed = mmap(nullptr, mapped, PROT_NONE, MAP_SHARED, file, 0);
  void* twin = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  require(sized && sealed != MAP_FAILED && twin != MAP_FAILED, CUDA_ERROR_OPERATING_SYSTEM,
          "the host has no memory left to stand in for the device's");
  char* mapping = static_cast<char*>(sealed);
  char* start = mapping + usable - roundUp(bytes, kAlignment);
  allocations[start] = {&context, Space::kDevice, bytes, mapping, mapped, static_cast<char*>(twin)};
  context.allocated += bytes;
  return start;
}

void releaseSealed(void* address) {
  Allocation allocation = allocations.extract(static_cast<char*>(address)).mapped();
  munmap(allocation.mapping, allocation.mapped);
  munmap(allocation.twin, allocation.mapped);
  allocation.context->allocated -= allocation.bytes;
}

void* accessible(void* address) {
  const Allocation* sealed = sealedAt(address);
  return sealed ? sealed->twin + (static_cast<char*>(address) - sealed->mapping) : address;
}

Unsealed::Unsealed(std::vector<void*> addresses) : addresses_(std::move(addresses)) {
  protect(addresses_, PROT_READ | PROT_WRITE);
}

Unsealed::~Unsealed() { protect(addresses_, PROT_NONE); }

CUcontext owner(Space space, const void* address, size_t bytes) {
  char* start = static_cast<char*>(const_cast<void*>(address));
  auto after = allocations.upper_bound(start);
  if (after == allocations.begin()) return nullptr;
  const auto& [base, allocation] = *std::prev(after);
  bool holds = allocation.space == space && size_t(start - base) + bytes <= allocation.bytes;
  return holds ? allocation.context : nullptr;
}

void requireDevice(CUctx_st& context, const void* address, size_t bytes, const char* what) {
  if (owner(Space::kDevice, address, bytes) != &context) {
    throw Fault{CUDA_ERROR_INVALID_VALUE,
                std::string(what) + " is not within an allocation on the current device"};
  }
}

void checkMargins() {
  for (const auto& [start, allocation] : allocations) {
    if (allocation.twin) continue;
    char* end = start + allocation.bytes;
    char* guard = start + roundUp(allocation.bytes, kAlignment);
    if (!intact(start - kMargin, start) || !intact(end, guard)) {
      std::fill(start - kMargin, start, kCanary);
      std::fill(end, guard, kCanary);
      throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS, "a write outside an allocation"};
    }
  }
}

}  // namespace emulator
