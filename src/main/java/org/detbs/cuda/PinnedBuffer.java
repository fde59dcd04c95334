package org.detbs.cuda;

import static org.detbs.cuda.Library.DRIVER;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jcuda.Pointer;
import jcuda.driver.JCudaDriver;
import org.detbs.scope.Scope;

/**
 * Page-locked host memory that grows on demand, and is freed with its owner. Copies between it and
 * a device are queued and do not block, so leave its contents alone until the copy has run.
 */
final class PinnedBuffer {
  private Pointer memory = new Pointer();
  private int capacity;

  PinnedBuffer(Scope owner) {
    owner.onClose(this::free);
  }

  /** Makes room for this many bytes and returns them. Growing loses the contents. */
  ByteBuffer reserve(long bytes) {
    int needed = Math.max(requireFits(bytes), 1);
    if (needed > capacity) {
      int size = (int) Math.min(Integer.MAX_VALUE, Math.max(needed, 2L * capacity));
      free();
      memory = new Pointer();
      DRIVER.check(
          JCudaDriver.cuMemAllocHost(memory, size), "cuMemAllocHost of " + size + " bytes");
      capacity = size;
    }
    return memory.getByteBuffer(0, needed).order(ByteOrder.nativeOrder());
  }

  int capacity() {
    return capacity;
  }

  /** Queues a copy of the first bytes to a device address. */
  void upload(long to, long bytes) {
    DRIVER.check(
        JCudaDriver.cuMemcpyHtoDAsync(DeviceBuffer.pointer(to), memory, bytes, null),
        "cuMemcpyHtoDAsync");
  }

  /** Queues a copy from a device address into the first bytes. */
  void download(long from, long bytes) {
    DRIVER.check(
        JCudaDriver.cuMemcpyDtoHAsync(memory, DeviceBuffer.pointer(from), bytes, null),
        "cuMemcpyDtoHAsync");
  }

  /** A Java buffer ends at 2 GiB. A batch that needs more is split, as if memory had run out. */
  static int requireFits(long bytes) {
    if (bytes > Integer.MAX_VALUE) {
      throw new GpuMemoryException("a copy of " + bytes + " bytes is more than a buffer holds");
    }
    return (int) bytes;
  }

  private void free() {
    if (capacity > 0) {
      capacity = 0;
      Context.synchronise(); // A copy may still be in the queue.
      DRIVER.check(JCudaDriver.cuMemFreeHost(memory), "cuMemFreeHost");
    }
  }
}
