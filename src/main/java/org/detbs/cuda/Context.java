package org.detbs.cuda;

import static jcuda.driver.CUpointer_attribute.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL;
import static org.detbs.cuda.Library.DRIVER;

import jcuda.Pointer;
import jcuda.driver.CUcontext;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;

/**
 * A device's primary context. libtorch uses it too, and both queue their work on its null stream,
 * so each sees what the other wrote without waiting.
 */
final class Context implements AutoCloseable {
  private final int ordinal;
  private final CUcontext handle = new CUcontext();

  Context(int ordinal) {
    this.ordinal = ordinal;
    DRIVER.check(
        JCudaDriver.cuDevicePrimaryCtxRetain(handle, Card.handle(ordinal)),
        "cuDevicePrimaryCtxRetain");
  }

  /** Makes this the calling thread's context. Every entry point of this package calls it first. */
  void enter() {
    DRIVER.check(JCudaDriver.cuCtxSetCurrent(handle), "cuCtxSetCurrent");
  }

  /** Waits for all the queued work, other batches' included. A kernel's failure shows here. */
  static void synchronise() {
    DRIVER.check(JCudaDriver.cuStreamSynchronize(null), "cuStreamSynchronize");
  }

  static long freeBytes() {
    long[] free = new long[1];
    DRIVER.check(JCudaDriver.cuMemGetInfo(free, new long[1]), "cuMemGetInfo");
    return free[0];
  }

  /**
   * Throws unless an address that libtorch gave us is on this device; a kernel would fault on it.
   */
  void requireOwn(long address, String what) {
    int[] owner = {-1};
    int status =
        JCudaDriver.cuPointerGetAttribute(
            Pointer.to(owner), CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, DeviceBuffer.pointer(address));
    if (status != CUresult.CUDA_ERROR_INVALID_VALUE) {
      DRIVER.check(status, "cuPointerGetAttribute");
    }
    if (status != CUresult.CUDA_SUCCESS || owner[0] != ordinal) {
      throw new GpuException(what + " are not in the memory of cuda:" + ordinal);
    }
  }

  @Override
  public void close() {
    DRIVER.check(
        JCudaDriver.cuDevicePrimaryCtxRelease(Card.handle(ordinal)), "cuDevicePrimaryCtxRelease");
  }
}
