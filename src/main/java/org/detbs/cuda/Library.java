package org.detbs.cuda;

import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasStatus;
import jcuda.jcusolver.JCusolver;
import jcuda.jcusolver.cusolverStatus;
import jcuda.libraryPropertyType;
import jcuda.nvrtc.JNvrtc;
import jcuda.nvrtc.nvrtcResult;

/**
 * NVIDIA's libraries: whether each loads, and what its statuses mean. Each loads on first use, so
 * cuda-fused runs without cuBLAS and cuSOLVER.
 */
public enum Library {
  DRIVER("NVIDIA's driver", "libcuda.so.1", ""),
  NVRTC("NVRTC", "libnvrtc.so.12", "nvidia-cuda-nvrtc-cu12"),
  CUBLAS("cuBLAS", "libcublas.so.12", "nvidia-cublas-cu12"),
  CUSOLVER("cuSOLVER", "libcusolver.so.11", "nvidia-cusolver-cu12");

  // By cuBLAS's minor version, a cuSOLVER that was released with it. It fits later ones too.
  private static final NavigableMap<Integer, String> FITTING_CUSOLVER =
      new TreeMap<>(
          Map.of(0, "11.4.2.57", 1, "11.4.5.107", 4, "11.6.1.9", 6, "11.7.1.2", 8, "11.7.2.55"));

  private static final Set<Library> LOADED = ConcurrentHashMap.newKeySet();

  private final String title;
  private final String file;
  private final String wheel;

  Library(String title, String file, String wheel) {
    this.title = title;
    this.file = file;
    this.wheel = wheel;
  }

  public String title() {
    return title;
  }

  /** Loads the library and returns its version, or throws a message that says how to get it. */
  public String require() {
    if (!LOADED.contains(this)) {
      load();
      LOADED.add(this);
    }
    return version();
  }

  /**
   * Throws unless a call succeeded. JCuda's own exceptions stay off: they are a global switch, and
   * do not tell a lack of memory from other failures.
   */
  void check(int status, String call) {
    if (status == 0) {
      return;
    }
    String name =
        switch (this) {
          case DRIVER -> CUresult.stringFor(status);
          case NVRTC -> nvrtcResult.stringFor(status);
          case CUBLAS -> cublasStatus.stringFor(status);
          case CUSOLVER -> cusolverStatus.stringFor(status);
        };
    String message = call + " failed with " + name + " (" + status + ")";
    boolean outOfMemory =
        switch (this) {
          case DRIVER -> status == CUresult.CUDA_ERROR_OUT_OF_MEMORY;
          case NVRTC -> false;
          case CUBLAS -> status == cublasStatus.CUBLAS_STATUS_ALLOC_FAILED;
          case CUSOLVER -> status == cusolverStatus.CUSOLVER_STATUS_ALLOC_FAILED;
        };
    throw outOfMemory ? new GpuMemoryException(message) : new GpuException(message);
  }

  private void load() {
    String platform = System.getProperty("os.name") + " " + System.getProperty("os.arch");
    if (!platform.equals("Linux amd64")) {
      throw new GpuException("CUDA is supported on Linux x86_64, and this is " + platform);
    }
    String remedy = remedy(); // For cuSOLVER, this loads the cuBLAS that it must fit.
    try {
      Optional<String> error = Linker.bindNow(file);
      if (error.isPresent()) {
        throw new GpuException(explain(error.get()) + "; " + remedy);
      }
      UnpackingLock.holding(this::version);
    } catch (LinkageError e) {
      throw new GpuException(
          ("JCuda's binding of " + title + " does not load (" + e + "); it needs a java.io.tmpdir")
              + " that can hold programs, and only one class loader in a process can use it",
          e);
    }
  }

  private String explain(String linkerError) {
    String subject = title + " (" + file + ")";
    if (linkerError.startsWith(file + ": cannot open")) {
      return subject + " was not found";
    } else if (linkerError.matches(".*(undefined symbol|version .* not found).*")) {
      String others = this == CUSOLVER ? "cuBLAS " + CUBLAS.require() + " and the other" : "the";
      return subject + " does not fit " + others + " libraries in use (" + linkerError + ")";
    }
    return subject + " does not load (" + linkerError + ")";
  }

  private String remedy() {
    String onPath = ", and put its lib folder first on LD_LIBRARY_PATH";
    return switch (this) {
      case DRIVER -> "install version 525 or later";
      case NVRTC, CUBLAS ->
          "libtorch's CUDA build brings it; without that, install the CUDA 12 toolkit"
              + (" or the wheel " + wheel + onPath);
      case CUSOLVER -> {
        String blas = CUBLAS.require();
        int minor = Integer.parseInt(blas.substring(blas.indexOf('.') + 1));
        String version = Objects.requireNonNull(FITTING_CUSOLVER.floorEntry(minor)).getValue();
        yield ("cuda-dense needs it: install the wheel " + wheel + "==" + version)
            + (" or the CUDA " + blas + " toolkit" + onPath);
      }
    };
  }

  private String version() {
    int[] major = new int[1];
    int[] minor = new int[1];
    switch (this) {
      case DRIVER -> {
        check(JCudaDriver.cuDriverGetVersion(major), "cuDriverGetVersion");
        return "CUDA " + major[0] / 1000 + "." + major[0] % 1000 / 10;
      }
      case NVRTC -> check(JNvrtc.nvrtcVersion(major, minor), "nvrtcVersion");
      case CUBLAS -> {
        check(JCublas2.cublasGetProperty(libraryPropertyType.MAJOR_VERSION, major), "cuBLAS");
        check(JCublas2.cublasGetProperty(libraryPropertyType.MINOR_VERSION, minor), "cuBLAS");
      }
      case CUSOLVER -> {
        check(JCusolver.cusolverGetProperty(libraryPropertyType.MAJOR_VERSION, major), "cuSOLVER");
        check(JCusolver.cusolverGetProperty(libraryPropertyType.MINOR_VERSION, minor), "cuSOLVER");
      }
    }
    return major[0] + "." + minor[0];
  }
}
