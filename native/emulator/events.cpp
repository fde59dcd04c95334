// The driver's events. Waiting for one runs the stream up to where it was recorded, and no further.
#include <set>

#include "device.h"

using namespace emulator;

struct CUevent_st {
  CUcontext context;
  unsigned long long position = 0;  // how many entries the stream had been given by then
};

namespace {

auto& events = *new std::set<CUevent>;

CUctx_st& contextOf(CUevent event) {
  require(events.count(event) && event->context == &current(), CUDA_ERROR_INVALID_HANDLE,
          "the event does not belong to the current context");
  return current();
}

}  // namespace

CUresult cuEventCreate(CUevent* event, unsigned flags) {
  return call([&] {
    require(flags & CU_EVENT_DISABLE_TIMING, CUDA_ERROR_NOT_SUPPORTED, "time is not emulated");
    *event = new CUevent_st{&current()};
    events.insert(*event);
    ++machine().counters.liveResources;
  });
}

CUresult cuEventRecord(CUevent event, CUstream stream) {
  return call([&] {
    require(!stream, CUDA_ERROR_NOT_SUPPORTED, "only the null stream is emulated");
    CUctx_st& context = contextOf(event);
    event->position = context.finished + context.stream.size();
  });
}

CUresult cuEventSynchronize(CUevent event) {
  return call([&] {
    CUctx_st& context = contextOf(event);
    ++machine().counters.synchronisations;
    if (event->position > context.finished) runQueued(context, event->position - context.finished);
  });
}

CUresult cuEventDestroy(CUevent event) {
  return call([&] {
    contextOf(event);
    events.erase(event);
    delete event;
    --machine().counters.liveResources;
  });
}
