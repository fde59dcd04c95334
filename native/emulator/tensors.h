// What the emulator offers to libtorch's stand-in device (native/libtorch). A result is a CUresult.
#pragma once

#include <cstddef>

extern "C" {

// A block of device memory. The host cannot touch `address`; `twin` maps the same bytes.
struct EmulatorBlock {
  void* address;
  void* twin;
  size_t bytes;
  int device;
};

// What libtorch is about to do with device memory.
enum EmulatorUse {
  kEmulatorUncounted,  // the stand-in's own work
  kEmulatorOperator,
  kEmulatorUpload,
  kEmulatorDownload,
};

int emulatorDeviceCount();

// Takes a block from the device's memory. As in CUDA libtorch, a freed tensor's block is kept for
// the next tensor, and is not available to cuMemAlloc until the cache is emptied.
int emulatorTakeBlock(int device, size_t bytes, EmulatorBlock* block);

void emulatorReturnBlock(const EmulatorBlock* block);

void emulatorEmptyBlockCache();

// Runs the device's queued work, so that what libtorch does next comes after it as it would in the
// stream, and counts the use. `waits` says that CUDA libtorch would synchronise for it.
int emulatorUse(int device, EmulatorUse use, size_t bytes, bool waits);

}  // extern "C"
