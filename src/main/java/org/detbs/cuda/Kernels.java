package org.detbs.cuda;

import static org.detbs.cuda.Library.DRIVER;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import jcuda.Pointer;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.JCudaDriver;

/** Compiled kernels, loaded in the current context. Any thread in that context may launch them. */
final class Kernels implements AutoCloseable {
  /** The threads of every block: kThreads in step.cuh. */
  static final int THREADS = 256;

  private final CUmodule module = new CUmodule();
  private final Map<String, CUfunction> functions = new ConcurrentHashMap<>();

  Kernels(byte[] image) {
    DRIVER.check(JCudaDriver.cuModuleLoadData(module, image), "cuModuleLoadData");
  }

  static int blocksFor(long threads) {
    return Math.toIntExact((threads + THREADS - 1) / THREADS);
  }

  /** Queues a kernel. Its arguments go as one buffer, whose size the driver can check. */
  void launch(String name, int gridX, int gridY, Arguments arguments) {
    byte[] packed = arguments.toArray();
    Pointer extra =
        Pointer.to(
            JCudaDriver.CU_LAUNCH_PARAM_BUFFER_POINTER,
            Pointer.to(packed),
            JCudaDriver.CU_LAUNCH_PARAM_BUFFER_SIZE,
            Pointer.to(new long[] {packed.length}),
            JCudaDriver.CU_LAUNCH_PARAM_END);
    CUfunction function = functions.computeIfAbsent(name, this::find);
    DRIVER.check(
        JCudaDriver.cuLaunchKernel(function, gridX, gridY, 1, THREADS, 1, 1, 0, null, null, extra),
        name);
  }

  private CUfunction find(String name) {
    CUfunction function = new CUfunction();
    DRIVER.check(JCudaDriver.cuModuleGetFunction(function, module, name), "finding " + name);
    return function;
  }

  @Override
  public void close() {
    Context.synchronise();
    DRIVER.check(JCudaDriver.cuModuleUnload(module), "cuModuleUnload");
  }
}
