package org.detbs.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ai.djl.pytorch.jni.IValue;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import org.detbs.scope.Scope;
import org.detbs.torch.CudaCache;
import org.detbs.torch.Script;
import org.detbs.torch.TensorAddress;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** libtorch's stand-in device refuses what a GPU would, and counts what a GPU would do. */
@OnDevice
class StandInDeviceTest {
  private static final int EFAULT = 14;
  private static final String SOURCE =
      """
      class Net(Module):
        __parameters__ = []
        __buffers__ = []
        training : bool

        def ones(self: __torch__.Net, count: int, device: str) -> Tensor:
          return torch.ones([count], device=torch.device(device))

        def add(self: __torch__.Net, a: Tensor, b: Tensor) -> Tensor:
          return a + b

        def cat(self: __torch__.Net, a: Tensor, b: Tensor) -> Tensor:
          return torch.cat([a, b])

        def index(self: __torch__.Net, a: Tensor, b: Tensor) -> Tensor:
          return a[b.long()]

        def sliced(self: __torch__.Net, a: Tensor) -> Tensor:
          return a.view([2, -1]).t()[0]

        def uploaded(self: __torch__.Net, a: Tensor) -> Tensor:
          return torch.tensor([1, 2]).to(a.device)

        def downloaded(self: __torch__.Net, a: Tensor) -> Tensor:
          return a.cpu()

        def total(self: __torch__.Net, a: Tensor) -> float:
          return float(a.sum())

        def masked(self: __torch__.Net, a: Tensor) -> Tensor:
          return a.masked_select(a > 0)
      """;

  private final Scope resources = new Scope();
  private Script script;

  @BeforeEach
  void compile() {
    script = resources.own(Script.compile(SOURCE + Script.resource("networks/device_output")));
  }

  @AfterEach
  void close() {
    resources.close();
  }

  @ParameterizedTest
  @CsvSource({"add, cpu", "add, cuda:1", "cat, cpu", "cat, cuda:1", "index, cpu", "index, cuda:1"})
  void refusesTensorsOnTwoDevices(String method, String other) {
    IValue first = ones(4, "cuda:0");
    script.run(method, first, first);

    assertThatThrownBy(() -> script.run(method, first, ones(4, other)))
        .hasMessageContaining("on the same device");
  }

  @Test
  void theHostCannotReadADevicesTensor() {
    assertThat(isReadable(ones(4, "cpu"))).isTrue();
    assertThat(isReadable(ones(4, "cuda:0"))).isFalse();
  }

  @Test
  void aTensorCountsAsALeakUntilItIsClosed() {
    long before = Emulator.counts().liveResources();
    IValue tensor = script.call("ones", 4, "cuda:0");
    assertThat(Emulator.counts().liveResources()).isEqualTo(before + 1);

    tensor.close();

    assertThat(Emulator.counts().liveResources()).isEqualTo(before);
  }

  @ParameterizedTest
  @CsvSource({
    "sliced, 0, 0, 0",
    "uploaded, 0, 1, 1",
    "downloaded, 0, 0, 1",
    "total, 1, 0, 1",
    "masked, 2, 0, 1"
  })
  void countsOperatorsUploadsAndWaits(String method, int operators, int uploads, int waits) {
    IValue tensor = ones(4, "cuda:0");

    Emulator.Counts counts = Emulator.during(() -> script.run(method, tensor));

    assertThat(new long[] {counts.operators(), counts.uploads(), counts.synchronisations()})
        .containsExactly(operators, uploads, waits);
  }

  @Test
  void keepsFreedMemoryUntilItsCacheIsEmptiedAndRunsOutAsCudaLibtorchDoes() {
    CudaCache.empty();
    try (Gpu gpu = new Gpu(0)) {
      script.run("ones", 1 << 18, "cuda:0");
      assertThat(gpu.freeBytes()).isEqualTo(Emulator.MEMORY - (1 << 20));
      CudaCache.empty();
      assertThat(gpu.freeBytes()).isEqualTo(Emulator.MEMORY);
    }
    assertThatThrownBy(() -> script.run("ones", 1 << 29, "cuda:0"))
        .matches(e -> CudaCache.isOutOfMemory((RuntimeException) e));
  }

  private IValue ones(int count, String device) {
    return resources.own(script.call("ones", count, device));
  }

  /** Has the kernel read the memory, as a path: that fails with an error instead of a crash. */
  private boolean isReadable(IValue tensor) {
    Object[] arguments = {TensorAddress.of(script, tensor), 0};
    NativeLibrary.getProcess().getFunction("access").invokeInt(arguments);
    return Native.getLastError() != EFAULT;
  }
}
