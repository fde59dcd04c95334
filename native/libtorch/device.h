// Registers the emulated devices with libtorch's CPU build, under the name "cuda", with an
// allocator for their memory.
#pragma once

#include <ATen/detail/CUDAHooksInterface.h>
#include <c10/core/impl/DeviceGuardImplInterface.h>
#include <jni.h>

#include <utility>

#include "../emulator/tensors.h"

namespace stand_in {

constexpr int kOutOfMemory = 2;  // CUDA_ERROR_OUT_OF_MEMORY

inline thread_local c10::DeviceIndex currentDevice = 0;

// detbs tells failures apart by libtorch's words, so these begin as CUDA libtorch's messages do.
inline void check(int status) {
  TORCH_CHECK_WITH(OutOfMemoryError, status != kOutOfMemory, "CUDA out of memory.");
  TORCH_CHECK(status == 0, "CUDA error: the emulator answered with status ", status);
}

struct Guard final : c10::impl::DeviceGuardImplInterface {
  c10::DeviceType type() const override { return c10::kCUDA; }

  c10::Device getDevice() const override { return {c10::kCUDA, currentDevice}; }

  void setDevice(c10::Device device) const override {
    TORCH_CHECK(device.index() < deviceCount(), "CUDA error: invalid device ordinal");
    currentDevice = device.index();
  }

  c10::Device exchangeDevice(c10::Device device) const override {
    c10::Device before = getDevice();
    setDevice(device);
    return before;
  }

  void uncheckedSetDevice(c10::Device device) const noexcept override {
    currentDevice = device.index();
  }

  c10::Stream getStream(c10::Device device) const override {
    return c10::Stream(c10::Stream::DEFAULT, device);
  }

  c10::Stream exchangeStream(c10::Stream stream) const override { return stream; }

  c10::DeviceIndex deviceCount() const noexcept override {
    static const int count = emulatorDeviceCount();
    return count;
  }
};

// A storage's context is its EmulatorBlock, or null if it has no bytes.
struct Allocator final : c10::Allocator {
  static void free(void* block) {
    emulatorReturnBlock(static_cast<EmulatorBlock*>(block));
    delete static_cast<EmulatorBlock*>(block);
  }

  c10::DataPtr allocate(size_t bytes) override {
    c10::Device device(c10::kCUDA, currentDevice);
    if (bytes == 0) return {nullptr, device};
    EmulatorBlock block;
    check(emulatorTakeBlock(currentDevice, bytes, &block));
    return {block.address, new EmulatorBlock(block), free, device};
  }

  void copy_data(void*, const void*, size_t) const override {
    TORCH_CHECK(false, "lazy copies of a storage are not emulated");
  }
};

inline Allocator allocator;

C10_REGISTER_GUARD_IMPL(CUDA, Guard);

}  // namespace stand_in

namespace at {

struct CUDAHooks final : CUDAHooksInterface {
  explicit CUDAHooks(CUDAHooksArgs) {}

  void init() const override {}

  bool hasCUDA() const override { return deviceCount() > 0; }

  int getNumGPUs() const override { return deviceCount(); }

  DeviceIndex deviceCount() const override { return stand_in::Guard().deviceCount(); }

  bool hasPrimaryContext(DeviceIndex) const override { return true; }
};

REGISTER_CUDA_HOOKS(CUDAHooks)
REGISTER_ALLOCATOR(kCUDA, &stand_in::allocator)

}  // namespace at

// In DJL's CPU build, emptying the CUDA cache does nothing. Binding that method to the emulator's
// cache lets tests see whether detbs calls it when it must.
extern "C" JNIEXPORT jint JNI_OnLoad(JavaVM* machine, void*) {
  JNIEnv* java = nullptr;
  machine->GetEnv(reinterpret_cast<void**>(&java), JNI_VERSION_1_8);
  void (*empty)(JNIEnv*, jobject) = [](JNIEnv*, jobject) { emulatorEmptyBlockCache(); };
  char name[] = "torchCudaEmptyCache", signature[] = "()V";
  JNINativeMethod method = {name, signature, reinterpret_cast<void*>(empty)};
  jclass library = java->FindClass("ai/djl/pytorch/jni/PyTorchLibrary");
  return library && java->RegisterNatives(library, &method, 1) == 0 ? JNI_VERSION_1_8 : JNI_ERR;
}
