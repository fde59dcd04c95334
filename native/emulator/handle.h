// What the emulated cuBLAS and cuSOLVER share: a handle that belongs to one context.
#pragma once

#include <library_types.h>

#include "memory.h"

namespace emulator {

struct Handle {
  CUcontext context;
};

template <typename T>
CUresult createHandle(T** handle) {
  return call([&] {
    *handle = new T{{&current()}};
    ++machine().counters.liveResources;
  });
}

inline CUctx_st& contextOf(const Handle* handle) {
  require(handle && handle->context == &current(), CUDA_ERROR_INVALID_CONTEXT,
          "the handle was not made in the current context");
  return current();
}

template <typename T>
CUresult destroyHandle(T* handle) {
  return call([&] {
    synchronise(contextOf(handle));
    delete handle;
    --machine().counters.liveResources;
  });
}

}  // namespace emulator
