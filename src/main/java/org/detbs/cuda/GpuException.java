package org.detbs.cuda;

/** A GPU that cannot be used, or a CUDA call that failed. The message is written for the user. */
public class GpuException extends RuntimeException {
  public GpuException(String message) {
    super(message);
  }

  public GpuException(String message, Throwable cause) {
    super(message, cause);
  }
}
