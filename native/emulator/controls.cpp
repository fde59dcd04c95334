// What tests may ask of the emulator beyond CUDA's own API.
#include "device.h"

using namespace emulator;

extern "C" {

void emulatorCounters(Counters* counters) {
  call([&] { *counters = machine().counters; });
}

const char* emulatorLastFault() { return machine().lastFault.c_str(); }

// Makes the devices usable again after a fault, which hardware would not.
void emulatorRecover() {
  call([] {
    for (CUctx_st& context : machine().devices) context.sticky = CUDA_SUCCESS;
    machine().lastFault.clear();
  });
}

void emulatorConfigure(int architecture, long long memoryBytes, long long seed) {
  call([&] {
    machine().architecture = architecture;
    machine().memoryBytes = memoryBytes;
    machine().seed = seed;
  });
}

// Leaves out the __syncthreads() at "file:line"; "" leaves out none.
void emulatorDropBarrier(const char* site) {
  call([&] { machine().droppedBarrier = site; });
}

// Has potrf find every matrix of this order indefinite; 0 is none.
void emulatorFailFactorsOfOrder(int order) {
  call([&] { machine().indefiniteOrder = order; });
}

void emulatorCorruptCopies(int enabled) {
  call([&] { machine().corruptsCopies = enabled; });
}

}  // extern "C"
