package org.detbs.torch;

import ai.djl.engine.Engine;
import ai.djl.engine.EngineException;
import ai.djl.engine.StandardCapabilities;
import ai.djl.pytorch.jni.JniUtils;
import ai.djl.pytorch.jni.LibUtils;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.detbs.cuda.GpuException;
import org.detbs.cuda.GpuMemoryException;

/** libtorch on a GPU: loading its CUDA build, and what its failures there mean. */
public final class CudaTorch {
  private static final String OWN_STREAM = "ai.djl.pytorch.enable_cuda_stream";
  private static final String CPU_JAR = "the jar pytorch-native-cpu is on the class path";
  private static final String CHOOSE_CUDA = "for a GPU, set " + Startup.CHOICE + "=cuda";

  private CudaTorch() {}

  /** Returns whether libtorch comes from the CPU build's jar, unless a GPU is named first. */
  public static boolean isBoundToCpu() {
    return Startup.defaultsToCpuJar();
  }

  /**
   * Spares DJL its search for a GPU, which takes about 40 ms. DJL then knows of none, so this is
   * only for a process of our own that {@link #isBoundToCpu}.
   */
  public static void skipSearchForGpu() {
    DjlGpuProbe.skip();
  }

  /**
   * Does what {@link #require} does for a caller who has not named a GPU. Such a caller is spared
   * the download of the CUDA build if the CPU build is the default.
   */
  public static void requireByDefault() {
    if (isBoundToCpu() && !Startup.isStarted() && !Startup.hasTriedCuda()) {
      throw new GpuException(CPU_JAR + ", so libtorch's CPU build is the default; " + CHOOSE_CUDA);
    }
    require();
  }

  /** Loads libtorch, and throws a {@link GpuException} with the cause unless it can use a GPU. */
  public static void require() {
    if (Boolean.getBoolean(OWN_STREAM)) {
      throw new GpuException(OWN_STREAM + " must be off: the selectors share libtorch's stream");
    }
    Engine engine;
    try {
      if (Startup.choice().equals("cpu") && !Startup.isFolderNamed()) {
        throw new GpuException(cpuJarAnd() + Startup.CHOICE + " is cpu; " + CHOOSE_CUDA);
      }
      engine = Startup.engineForGpu();
    } catch (Torch.Unavailable e) {
      throw new GpuException(String.valueOf(e.getMessage()), e);
    }
    Optional<String> conflict = LoadedLibraries.conflict(List.of());
    if (conflict.isPresent()) {
      throw new GpuException(conflict.get());
    } else if (!engine.hasCapability(StandardCapabilities.CUDA)) {
      throw new GpuException(whyNoGpu(Path.of(LibUtils.getLibtorchPath())));
    }
  }

  /**
   * Prepares to retry a failed batch in two halves. Rethrows the failure if the device has faulted,
   * because every later call would fail too.
   */
  public static void prepareRetry(RuntimeException failure) {
    if (failure instanceof GpuMemoryException) {
      JniUtils.emptyCudaCache(); // The selectors cannot use memory in libtorch's cache.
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

  private static String whyNoGpu(Path folder) {
    if (new LibtorchFolder(folder).isCudaBuild()) {
      return "libtorch's CUDA build is loaded, but sees no GPU; check nvidia-smi, and that the"
          + " driver supports CUDA 12";
    } else if (Startup.isFolderNamed()) {
      return Startup.PATH + " names libtorch's CPU build; unset it, or name the CUDA build";
    }
    return cpuJarAnd()
        + ("libtorch's CPU build was loaded first; " + CHOOSE_CUDA + " before the process starts");
  }

  private static String cpuJarAnd() {
    return DjlJars.ours().hasCpuBuild() ? CPU_JAR + ", and " : "";
  }
}
