package org.detbs.cuda;

import static org.detbs.cuda.Library.NVRTC;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import jcuda.nvrtc.JNvrtc;
import jcuda.nvrtc.nvrtcProgram;
import jcuda.nvrtc.nvrtcResult;

/** Compiles kernels for the device at hand with NVRTC, so that users need no compiler. */
final class KernelCompiler {
  private KernelCompiler() {}

  /** Returns an image that a device of this architecture can load. */
  static byte[] image(KernelSource source, int architecture, KernelCache cache) {
    String version = NVRTC.require();
    int target = newestUpTo(architecture);
    // Machine code loads on any CUDA 12 driver, but PTX only on one that is as new as NVRTC. So PTX
    // is used only for a device that is newer than this NVRTC, whose driver must be newer too.
    boolean machineCode = target / 10 == architecture / 10;
    List<String> options = new ArrayList<>(source.options());
    options.add("--gpu-architecture=" + (machineCode ? "sm_" : "compute_") + target);
    String key = version + options + source.includes() + source.text();
    return cache.get(key, () -> compile(source, options, machineCode));
  }

  private static int newestUpTo(int architecture) {
    int[] count = new int[1];
    NVRTC.check(JNvrtc.nvrtcGetNumSupportedArchs(count), "nvrtcGetNumSupportedArchs");
    int[] supported = new int[count[0]];
    NVRTC.check(JNvrtc.nvrtcGetSupportedArchs(supported), "nvrtcGetSupportedArchs");
    return Arrays.stream(supported)
        .filter(candidate -> candidate <= architecture)
        .max()
        .orElseThrow(() -> new GpuException("this NVRTC cannot compile for sm_" + architecture));
  }

  private static byte[] compile(KernelSource source, List<String> options, boolean machineCode) {
    nvrtcProgram program = new nvrtcProgram();
    String[] names = source.includes().keySet().toArray(String[]::new);
    String[] texts = source.includes().values().toArray(String[]::new);
    NVRTC.check(
        JNvrtc.nvrtcCreateProgram(program, source.text(), "module.cu", names.length, texts, names),
        "nvrtcCreateProgram");
    try {
      int status =
          JNvrtc.nvrtcCompileProgram(program, options.size(), options.toArray(String[]::new));
      if (status != nvrtcResult.NVRTC_SUCCESS) {
        String[] log = new String[1];
        NVRTC.check(JNvrtc.nvrtcGetProgramLog(program, log), "nvrtcGetProgramLog");
        throw new GpuException(
            "NVRTC failed with " + nvrtcResult.stringFor(status) + ": " + log[0].strip());
      }
      return machineCode ? cubin(program) : ptx(program);
    } finally {
      NVRTC.check(JNvrtc.nvrtcDestroyProgram(program), "nvrtcDestroyProgram");
    }
  }

  private static byte[] cubin(nvrtcProgram program) {
    long[] size = new long[1];
    NVRTC.check(JNvrtc.nvrtcGetCUBINSize(program, size), "nvrtcGetCUBINSize");
    byte[] cubin = new byte[Math.toIntExact(size[0])];
    NVRTC.check(JNvrtc.nvrtcGetCUBIN(program, cubin), "nvrtcGetCUBIN");
    return cubin;
  }

  private static byte[] ptx(nvrtcProgram program) {
    String[] ptx = new String[1];
    NVRTC.check(JNvrtc.nvrtcGetPTX(program, ptx), "nvrtcGetPTX");
    return (ptx[0] + '\0').getBytes(StandardCharsets.UTF_8); // The driver reads a C string.
  }
}
