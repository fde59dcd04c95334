#include "device.h"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <utility>

namespace emulator {
namespace {

constexpr int kLeakExitStatus = 70;

thread_local CUcontext currentContext = nullptr;

long long setting(const char* name, long long fallback) {
  const char* value = std::getenv(name);
  return value ? std::atoll(value) : fallback;
}

void failOnLeak() {
  if (long long live = machine().counters.liveResources) {
    std::fprintf(stderr, "CUDA emulator: %lld resources were never freed\n", live);
    _exit(kLeakExitStatus);
  }
}

Machine* boot() {
  auto* booted = new Machine;
  booted->devices.resize(setting("DETBS_EMULATOR_DEVICES", 1));
  for (size_t i = 0; i < booted->devices.size(); ++i) booted->devices[i].ordinal = i;
  booted->architecture = setting("DETBS_EMULATOR_ARCH", 80);
  booted->memoryBytes = setting("DETBS_EMULATOR_MEMORY", 4LL << 30);
  booted->seed = setting("DETBS_EMULATOR_SEED", 1);
  std::atexit(failOnLeak);
  return booted;
}

}  // namespace

Machine& machine() {
  static Machine* const instance = boot();  // never freed: other threads outlive exit()
  return *instance;
}

void require(bool condition, CUresult status, const char* message) {
  if (!condition) throw Fault{status, message};
}

CUresult call(const std::function<void()>& body) {
  std::lock_guard lock(machine().mutex);
  try {
    body();
    return CUDA_SUCCESS;
  } catch (const Fault& fault) {
    bool isMisuse =
        fault.status != CUDA_ERROR_OUT_OF_MEMORY && fault.status != CUDA_ERROR_NO_DEVICE;
    if (isMisuse && !fault.message.empty()) {
      std::fprintf(stderr, "CUDA emulator: %s\n", fault.message.c_str());
      machine().lastFault = fault.message;
    }
    return fault.status;
  }
}

CUctx_st& device(int ordinal) {
  require(machine().initialised, CUDA_ERROR_NOT_INITIALIZED, "cuInit has not been called");
  require(size_t(ordinal) < machine().devices.size(), CUDA_ERROR_INVALID_DEVICE, "no such device");
  return machine().devices[ordinal];
}

void setCurrent(CUcontext context) { currentContext = context; }

CUctx_st& current() {
  require(currentContext, CUDA_ERROR_INVALID_CONTEXT, "this thread has no current context");
  require(currentContext->retained > 0, CUDA_ERROR_CONTEXT_IS_DESTROYED,
          "the current context has been released");
  require(currentContext->sticky == CUDA_SUCCESS, currentContext->sticky, "");
  return *currentContext;
}

void requireIdle(const CUctx_st& context) {
  for (const Work& work : context.stream) {
    require(work.queuedBy != std::this_thread::get_id(), CUDA_ERROR_NOT_READY,
            "freeing what queued work may still use");
  }
}

void runQueued(CUctx_st& context, size_t entries) {
  try {
    for (; entries > 0; --entries) {
      Work work = std::move(context.stream.front());
      context.stream.pop_front();
      ++context.finished;
      work.run();
    }
  } catch (const Fault& fault) {
    context.sticky = fault.status;
    context.finished += std::exchange(context.stream, {}).size();
    throw;
  }
}

void synchronise(CUctx_st& context) {
  ++machine().counters.synchronisations;
  runQueued(context, context.stream.size());
}

}  // namespace emulator
