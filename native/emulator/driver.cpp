// The driver's devices, contexts and memory. NVIDIA's cuda.h declares every function here, so the
// compiler checks each signature and gives each its versioned name.
#include <cstdio>
#include <cstring>

#include "memory.h"

using namespace emulator;

namespace {

void* host(CUdeviceptr address) { return reinterpret_cast<void*>(address); }

CUctx_st& nullStream(CUstream stream) {
  require(!stream, CUDA_ERROR_NOT_SUPPORTED, "only the null stream is emulated");
  return current();
}

// From pageable memory a real copy would block, or outlive a Java array that the collector moves.
void requirePinned(const void* address, size_t bytes) {
  require(owner(Space::kPinned, address, bytes), CUDA_ERROR_INVALID_VALUE,
          "the host side of an asynchronous copy is not within page-locked memory");
}

}  // namespace

CUresult cuInit(unsigned flags) {
  return call([&] {
    require(flags == 0, CUDA_ERROR_INVALID_VALUE, "the flags of cuInit must be 0");
    require(!machine().devices.empty(), CUDA_ERROR_NO_DEVICE, "");
    machine().initialised = true;
  });
}

CUresult cuDriverGetVersion(int* version) {
  *version = CUDA_VERSION;
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int* count) {
  return call([&] {
    device(0);
    *count = machine().devices.size();
  });
}

CUresult cuDeviceGet(CUdevice* result, int ordinal) {
  return call([&] { *result = device(ordinal).ordinal; });
}

CUresult cuDeviceGetName(char* name, int length, CUdevice ordinal) {
  return call([&] { std::snprintf(name, length, "CUDA emulator %d", device(ordinal).ordinal); });
}

CUresult cuDeviceTotalMem(size_t* bytes, CUdevice ordinal) {
  return call([&] {
    device(ordinal);
    *bytes = machine().memoryBytes;
  });
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice ordinal) {
  return call([&] {
    device(ordinal);
    bool major = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
    require(major || attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
            CUDA_ERROR_NOT_SUPPORTED, "that attribute is not emulated");
    *value = major ? machine().architecture / 10 : machine().architecture % 10;
  });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice ordinal) {
  return call([&] {
    *context = &device(ordinal);
    ++(*context)->retained;
    ++machine().counters.liveResources;
  });
}

CUresult cuDevicePrimaryCtxRelease(CUdevice ordinal) {
  return call([&] {
    require(device(ordinal).retained > 0, CUDA_ERROR_INVALID_CONTEXT, "it is not retained");
    --device(ordinal).retained;
    --machine().counters.liveResources;
  });
}

CUresult cuCtxSetCurrent(CUcontext context) {
  return call([&] {
    require(!context || context == &device(context->ordinal), CUDA_ERROR_INVALID_CONTEXT,
            "not a context");
    setCurrent(context);
  });
}

CUresult cuStreamSynchronize(CUstream stream) {
  return call([&] { synchronise(nullStream(stream)); });
}

CUresult cuMemGetInfo(size_t* free, size_t* total) {
  return call([&] {
    *total = machine().memoryBytes;
    *free = *total - std::min(*total, current().allocated);
  });
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t bytes) {
  return call([&] { *address = CUdeviceptr(allocate(current(), Space::kDevice, bytes)); });
}

CUresult cuMemFree(CUdeviceptr address) {
  return call([&] { release(current(), Space::kDevice, host(address)); });
}

CUresult cuMemAllocHost(void** address, size_t bytes) {
  return call([&] { *address = allocate(current(), Space::kPinned, bytes); });
}

CUresult cuMemFreeHost(void* address) {
  return call([&] { release(current(), Space::kPinned, address); });
}

CUresult cuPointerGetAttribute(void* value, CUpointer_attribute attribute, CUdeviceptr address) {
  return call([&] {
    require(attribute == CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, CUDA_ERROR_NOT_SUPPORTED,
            "that attribute is not emulated");
    CUcontext context = owner(Space::kDevice, host(address), 1);
    require(context, CUDA_ERROR_INVALID_VALUE, "the address is not on a device");
    *static_cast<int*>(value) = context->ordinal;
  });
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t bytes, CUstream stream) {
  return call([&] {
    CUctx_st& context = nullStream(stream);
    requireDevice(context, host(to), bytes, "the target of a copy");
    requirePinned(from, bytes);
    ++machine().counters.uploads;
    machine().counters.bytesToDevice += bytes;
    context.stream.push_back([=] { std::memcpy(accessible(host(to)), from, bytes); });
  });
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return call([&] {
    CUctx_st& context = nullStream(stream);
    requireDevice(context, host(from), bytes, "the source of a copy");
    requirePinned(to, bytes);
    machine().counters.bytesToHost += bytes;
    context.stream.push_back([=] {
      std::memcpy(to, accessible(host(from)), bytes);
      if (machine().corruptsCopies && bytes > 0) *static_cast<char*>(to) ^= 1;
    });
  });
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char value, size_t bytes, CUstream stream) {
  return call([&] {
    CUctx_st& context = nullStream(stream);
    requireDevice(context, host(to), bytes, "the target of a fill");
    context.stream.push_back([=] { std::memset(accessible(host(to)), value, bytes); });
  });
}
