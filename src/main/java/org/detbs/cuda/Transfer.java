package org.detbs.cuda;

import static org.detbs.cuda.Library.DRIVER;

import java.nio.ByteBuffer;
import jcuda.driver.CUevent;
import jcuda.driver.CUevent_flags;
import jcuda.driver.JCudaDriver;
import org.detbs.scope.Scope;
import org.jspecify.annotations.Nullable;

/** A device buffer and a {@link PinnedBuffer} of the same size, with copies between the two. */
final class Transfer {
  private final DeviceBuffer device;
  private final PinnedBuffer host;
  private @Nullable CUevent downloaded; // recorded in the stream just after the last download

  Transfer(Scope owner) {
    device = new DeviceBuffer(owner);
    host = new PinnedBuffer(owner);
    owner.onClose(this::destroyEvent);
  }

  /** Makes room on both sides, losing the contents if it grows, and returns the host's side. */
  ByteBuffer reserve(long bytes) {
    ByteBuffer contents = host.reserve(bytes);
    device.reserve(host.capacity());
    return contents;
  }

  /** Returns the address of the device's side. */
  long address() {
    return device.address();
  }

  /** Queues a copy of the first bytes to the device. */
  void upload(long bytes) {
    host.upload(address(), bytes);
  }

  /** Queues a copy of the first bytes to the host. They are there after {@link #awaitDownload}. */
  void download(long bytes) {
    host.download(address(), bytes);
    DRIVER.check(JCudaDriver.cuEventRecord(event(), null), "cuEventRecord");
  }

  /**
   * Waits for the last download and the work before it, where a kernel's failure shows. It does not
   * wait for what was queued later, such as another batch's step.
   */
  void awaitDownload() {
    DRIVER.check(JCudaDriver.cuEventSynchronize(event()), "cuEventSynchronize");
  }

  private CUevent event() {
    if (downloaded == null) {
      CUevent created = new CUevent();
      DRIVER.check(
          JCudaDriver.cuEventCreate(created, CUevent_flags.CU_EVENT_DISABLE_TIMING),
          "cuEventCreate");
      downloaded = created;
    }
    return downloaded;
  }

  private void destroyEvent() {
    if (downloaded != null) {
      DRIVER.check(JCudaDriver.cuEventDestroy(downloaded), "cuEventDestroy");
    }
  }
}
