package org.detbs.torch;

import ai.djl.engine.Engine;
import ai.djl.engine.EngineException;
import ai.djl.engine.StandardCapabilities;
import ai.djl.pytorch.jni.JniUtils;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Properties;
import org.detbs.cuda.GpuException;
import org.detbs.cuda.GpuMemoryException;

/** libtorch on a GPU: whether it is the CUDA build, and what its failures there mean. */
public final class CudaTorch {
  private static final String FLAVOR = "PYTORCH_FLAVOR";
  private static final String PATH = "PYTORCH_LIBRARY_PATH";
  private static final String OWN_STREAM = "ai.djl.pytorch.enable_cuda_stream";

  private CudaTorch() {}

  /** Returns whether DJL will take libtorch from the jar of its CPU build, as it does if it can. */
  public static boolean isBoundToCpu() {
    if (isSet(PATH)) {
      return false;
    }
    try (InputStream in = CudaTorch.class.getResourceAsStream("/native/lib/pytorch.properties")) {
      Properties jar = new Properties();
      if (in != null) {
        jar.load(in);
      }
      return jar.getProperty("flavor", jar.getProperty("classifier", "")).startsWith("cpu");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Loads libtorch, and throws a {@link GpuException} with the cause unless it can use a GPU. */
  public static void require() {
    if (isBoundToCpu()) {
      throw new GpuException(
          "the jar pytorch-native-cpu is on the class path, and forces libtorch's CPU build;"
              + " exclude it, or with ./detbs set DETBS_LIBTORCH=cuda");
    }
    if (Boolean.getBoolean(OWN_STREAM)) {
      throw new GpuException(OWN_STREAM + " must be off: the selectors share libtorch's stream");
    }
    if (!isSet(FLAVOR) && !isSet(PATH)) {
      System.setProperty(FLAVOR, "cu128"); // DJL finds a GPU by itself only through a toolkit.
    }
    try {
      Torch.version();
    } catch (Torch.Unavailable e) {
      throw new GpuException(
          e.getMessage() + "; docs/gpu.md says how to supply its CUDA build offline", e);
    }
    if (!Engine.getEngine("PyTorch").hasCapability(StandardCapabilities.CUDA)) {
      throw new GpuException(
          "the libtorch that is loaded sees no GPU; it must be the CUDA build ("
              + (FLAVOR + "=cu128), on a driver for CUDA 12"));
    }
  }

  /**
   * Takes the failure of a batch that is about to be tried again in halves. Throws if the device
   * has faulted, for then every later call would fail too.
   */
  public static void prepareRetry(RuntimeException failure) {
    if (failure instanceof GpuMemoryException) {
      JniUtils.emptyCudaCache(); // libtorch keeps what it has freed, out of the selectors' reach.
    } else if (failure instanceof GpuException || isDeviceFault(failure)) {
      throw failure;
    }
  }

  private static boolean isDeviceFault(RuntimeException failure) {
    String message = String.valueOf(failure.getMessage());
    return failure instanceof EngineException
        && message.contains("CUDA error")
        && !message.contains("out of memory")
        && !message.contains("ALLOC_FAILED");
  }

  private static boolean isSet(String name) {
    return System.getenv(name) != null || System.getProperty(name) != null;
  }
}
