package org.detbs.torch;

import ai.djl.engine.EngineException;
import ai.djl.pytorch.jni.JniUtils;
import org.detbs.cuda.GpuMemoryException;

/** The GPU memory that libtorch keeps after its tensors are freed, for the next ones. */
public final class CudaCache {
  private CudaCache() {}

  /** Returns it to the driver. libtorch must be loaded. */
  public static void empty() {
    JniUtils.emptyCudaCache();
  }

  /** Returns whether this is how libtorch or a selector says that a GPU's memory has run out. */
  public static boolean isOutOfMemory(RuntimeException failure) {
    String message = String.valueOf(failure.getMessage());
    return failure instanceof GpuMemoryException
        || (failure instanceof EngineException
            && (message.contains("out of memory") || message.contains("ALLOC_FAILED")));
  }
}
