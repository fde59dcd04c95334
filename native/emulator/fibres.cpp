#include "fibres.h"

#include <signal.h>
#include <sys/mman.h>

#include <algorithm>
#include <csetjmp>
#include <string_view>

#include "device.h"

// Saves the callee-saved registers on this stack and takes them from another (System V x86-64).
// swapcontext would do, but for the system call that it makes at every switch.
extern "C" __attribute__((visibility("hidden"))) void switchStack(void** save, void* resume);
asm(R"(
  .text
  .type switchStack, @function
switchStack:
  .irp register, rbp, rbx, r12, r13, r14, r15
  pushq %\register
  .endr
  movq %rsp, (%rdi)
  movq %rsi, %rsp
  .irp register, r15, r14, r13, r12, rbx, rbp
  popq %\register
  .endr
  popq %rax
  jmp *%rax
)");

namespace emulator {

Position position;

namespace {

constexpr unsigned kWarp = 32;
constexpr size_t kStackBytes = 64 * 1024 + 320;  // the odd part spreads stacks over the cache
constexpr int kSavedRegisters = 6;

enum class State { kAtWarpExchange, kAtBarrier, kDone };

struct Fibre {
  void* stack;
  State state;
  const char* site;
  uint64_t offered, received;
  unsigned source;
};

Fibre fibres[kMaxBlockThreads];
void* scheduler;
KernelEntry kernel;
const char* kernelArguments;
std::string_view droppedBarrier;

thread_local __attribute__((tls_model("initial-exec"))) sigjmp_buf* onBadAddress = nullptr;
struct sigaction previousHandler;

void handleBadAddress(int signal, siginfo_t* info, void* context) {
  if (onBadAddress) siglongjmp(*onBadAddress, 1);
  if (previousHandler.sa_flags & SA_SIGINFO) {
    previousHandler.sa_sigaction(signal, info, context);  // the JVM lives on SIGSEGV
  } else {
    sigaction(signal, &previousHandler, nullptr);
  }
}

char* setUp() {
  struct sigaction handler = {};
  handler.sa_sigaction = handleBadAddress;
  handler.sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART;
  sigaction(SIGSEGV, &handler, &previousHandler);
  return static_cast<char*>(mmap(nullptr, kMaxBlockThreads * kStackBytes, PROT_READ | PROT_WRITE,
                                 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

void pause(State state, const char* site) {
  Fibre& self = fibres[position.thread.x];
  self.state = state;
  self.site = site;
  switchStack(&self.stack, scheduler);
}

void fibreMain() {
  kernel(kernelArguments);
  pause(State::kDone, "the kernel's end");
}

void start(unsigned thread) {
  static char* const stacks = setUp();
  auto** top = reinterpret_cast<void**>(stacks + (thread + 1) * kStackBytes);
  top[-1] = nullptr;  // where a call would have left its return address
  top[-2] = reinterpret_cast<void*>(fibreMain);
  fibres[thread].stack = top - 2 - kSavedRegisters;
}

// Threads that wait together must wait at the same line.
void requireTogether(const Fibre* group, unsigned count) {
  for (unsigned i = 1; i < count; ++i) {
    if (group[i].state != group->state || group[i].site != group->site) {
      throw Fault{CUDA_ERROR_LAUNCH_FAILED, std::string("threads diverge: some wait at ") +
                                                group->site + ", others at " + group[i].site};
    }
  }
}

// Runs a warp until it reaches a block barrier or ends.
void runWarp(unsigned first, uint64_t& random) {
  Fibre* warp = fibres + first;
  while (true) {
    uint64_t order = nextRandom(random);
    unsigned stride = order | 1, offset = order >> 32;
    for (unsigned i = 0; i < kWarp; ++i) {
      position.thread.x = first + (i * stride + offset) % kWarp;
      switchStack(&scheduler, fibres[position.thread.x].stack);
    }
    requireTogether(warp, kWarp);
    if (warp->state != State::kAtWarpExchange) return;
    for (unsigned i = 0; i < kWarp; ++i) warp[i].received = warp[warp[i].source].offered;
  }
}

void runWarps(uint64_t& random) {
  unsigned threads = position.blockSize.x, warps = threads / kWarp;
  unsigned order[kMaxBlockThreads / kWarp];
  for (unsigned i = 0; i < threads; ++i) start(i);
  for (unsigned i = 0; i < warps; ++i) order[i] = i;
  do {
    for (unsigned i = warps; i > 1; --i) std::swap(order[i - 1], order[nextRandom(random) % i]);
    for (unsigned i = 0; i < warps; ++i) runWarp(order[i] * kWarp, random);
    requireTogether(fibres, threads);
  } while (fibres[0].state != State::kDone);
}

}  // namespace

uint64_t nextRandom(uint64_t& state) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return state ^ (state >> 29);
}

void runBlock(KernelEntry entry, const char* arguments, uint64_t& random) {
  kernel = entry;
  kernelArguments = arguments;
  droppedBarrier = machine().droppedBarrier;
  struct Disarm {
    ~Disarm() { onBadAddress = nullptr; }
  } disarm;
  sigjmp_buf recovery;
  if (sigsetjmp(recovery, 0)) {
    throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS, "an access outside every allocation"};
  }
  onBadAddress = &recovery;
  runWarps(random);
}

void blockBarrier(const char* site) {
  if (!droppedBarrier.empty()) {
    std::string_view path = site;
    if (path.substr(path.rfind('/') + 1) == droppedBarrier) return;
  }
  pause(State::kAtBarrier, site);
}

uint64_t warpExchange(uint64_t value, unsigned lane, const char* site) {
  Fibre& self = fibres[position.thread.x];
  self.offered = value;
  self.source = lane % kWarp;
  pause(State::kAtWarpExchange, site);
  return self.received;
}

}  // namespace emulator
