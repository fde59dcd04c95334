package org.detbs.cuda;

/** A device that ran out of memory. It is still usable, and a smaller batch may fit. */
public final class GpuMemoryException extends GpuException {
  public GpuMemoryException(String message) {
    super(message);
  }

  public GpuMemoryException(String message, Throwable cause) {
    super(message, cause);
  }
}
