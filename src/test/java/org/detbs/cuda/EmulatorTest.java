package org.detbs.cuda;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.jna.Memory;
import java.io.IOException;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.detbs.scope.Scope;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The emulator has teeth: it catches what would go wrong on hardware. */
@OnEmulator
@Tag("faults")
class EmulatorTest {
  // enum Mistake in native/faults.cu
  private static final int NONE = 0;
  private static final int NO_BARRIER = 1;
  private static final int READ_PAST_END = 2;
  private static final int WRITE_PAST_END = 3;
  private static final int WRITE_BEFORE_START = 4;
  private static final int DIVERGENT_BARRIER = 5;

  private final Scope resources = new Scope();
  private Kernels kernels;

  @BeforeEach
  void load() throws IOException {
    Card.usable(0);
    Context context = new Context(0);
    resources.onClose(context::close);
    context.enter();
    kernels = new Kernels(faults(Emulator.ARCHITECTURE));
    resources.onClose(kernels::close);
  }

  @AfterEach
  void free() {
    Emulator.recover();
    resources.close();
  }

  @Test
  void runsASoundKernel() {
    assertThat(reverse(100, NONE)).isEqualTo(reversed(100));
  }

  @Test
  void catchesADroppedBarrierInEveryOrderOfThreads() {
    for (int seed = 0; seed < 20; seed++) {
      Emulator.configure(Emulator.ARCHITECTURE, Emulator.MEMORY, seed);
      assertThat(reverse(100, NO_BARRIER)).as("seed %d", seed).contains(-1); // poison
    }
  }

  @Test
  void catchesABarrierThatSomeThreadsMiss() {
    assertFault(() -> reverse(100, DIVERGENT_BARRIER), "LAUNCH_FAILED", "threads diverge");
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 101})
  void catchesAWriteOffByOne(int count) {
    assertFault(() -> reverse(count, WRITE_PAST_END), "ILLEGAL_ADDRESS", "outside");
    assertFault(() -> reverse(count, WRITE_BEFORE_START), "ILLEGAL_ADDRESS", "outside");
  }

  @Test
  void catchesAReadOffByOne() {
    assertFault(() -> reverse(100, READ_PAST_END), "ILLEGAL_ADDRESS", "outside");
    assertThat(reverse(101, READ_PAST_END)).contains(0xa5a5a5a5); // short of the guard page
  }

  @Test
  void catchesAHostPointer() {
    try (Memory host = new Memory(400)) {
      long address = com.sun.jna.Pointer.nativeValue(host);
      kernels.launch("reverse", 1, 1, new Arguments().pointer(address).int32(100).int32(NONE));

      assertFault(Context::synchronise, "ILLEGAL_ADDRESS", "points to the host");
    }
  }

  @ParameterizedTest(name = "sm_{0}")
  @ValueSource(ints = {75, 120, 130}) // two layouts of cubin; and PTX, for a device of the future
  void catchesAWrongArgumentSize(int architecture) throws IOException {
    Emulator.configure(architecture, Emulator.MEMORY, 1);
    kernels = new Kernels(faults(architecture));
    resources.onClose(kernels::close);
    Arguments wrong = new Arguments().pointer(0).int64(100).int32(NONE);

    assertFault(() -> kernels.launch("reverse", 1, 1, wrong), "INVALID_VALUE", "takes 16 bytes");
    assertThat(reverse(7, NONE)).isEqualTo(reversed(7));
  }

  @Test
  void catchesCodeForAnotherArchitecture() throws IOException {
    byte[] image = faults(75);

    assertFault(() -> new Kernels(image).close(), "NO_BINARY", "another architecture");
  }

  @Test
  void catchesAGridThatIsTooLarge() {
    Arguments arguments = new Arguments().pointer(0).int32(0).int32(NONE);

    assertFault(() -> kernels.launch("reverse", 1, 65_536, arguments), "INVALID_VALUE", "large");
  }

  @Test
  void catchesAThreadWithoutAContext() {
    assertFault(
        () -> CompletableFuture.runAsync(Context::synchronise, r -> new Thread(r).start()).join(),
        "INVALID_CONTEXT",
        "no current context");
  }

  @Test
  void catchesACopyThatIsTooLong() {
    Transfer transfer = new Transfer(resources);
    transfer.reserve(64);

    assertFault(() -> transfer.upload(65), "INVALID_VALUE", "not within an allocation");
  }

  @Test
  void catchesAHostBufferThatIsReusedBeforeItsCopyRuns() {
    Transfer transfer = new Transfer(resources);
    transfer.reserve(4).putInt(1);
    transfer.upload(4);
    transfer.reserve(4).putInt(2);
    transfer.download(4);
    transfer.awaitDownload();

    assertThat(transfer.reserve(4).getInt()).isEqualTo(2);
  }

  @Test
  void catchesALeadingDimensionBelowTheOrderAndAMatrixPastItsAllocation() {
    LinearAlgebra algebra = new LinearAlgebra(resources);
    long address = new DeviceBuffer(resources).reserve(10 * Double.BYTES);
    LinearAlgebra.Strided all = new LinearAlgebra.Strided(address, 0);

    assertFault(() -> algebra.factor(3, address, 2, address, 1), "INVALID_VALUE", "leading");
    assertFault(() -> algebra.subtractProduct(4, 3, all, all, all, 1), "INVALID_VALUE", "gemv: A");
  }

  @Test
  void catchesALeakByFailingTheProcess() throws IOException, InterruptedException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classes = System.getProperty("java.class.path");
    Process process =
        new ProcessBuilder("native/emulate", java, "-cp", classes, Leak.class.getName())
            .redirectErrorStream(true)
            .start();

    assertThat(new String(process.getInputStream().readAllBytes(), UTF_8))
        .contains("1 resources were never freed");
    assertThat(process.waitFor()).isEqualTo(70);
  }

  /** Forgets to free a buffer. */
  static final class Leak {
    private Leak() {}

    public static void main(String[] arguments) {
      try (Context context = new Context(Card.usable(0).ordinal())) {
        context.enter();
        new DeviceBuffer(new Scope()).reserve(8);
      }
    }
  }

  private static void assertFault(Runnable action, String status, String fault) {
    assertThatThrownBy(action::run).hasMessageContaining(status);
    assertThat(Emulator.recover()).contains(fault);
  }

  private int[] reverse(int count, int mistake) {
    long bytes = (long) count * Integer.BYTES;
    Transfer transfer = new Transfer(resources);
    IntBuffer values = transfer.reserve(bytes).asIntBuffer();
    values.put(0, IntStream.range(0, count).toArray());
    transfer.upload(bytes);
    kernels.launch(
        "reverse", 1, 1, new Arguments().pointer(transfer.address()).int32(count).int32(mistake));
    transfer.download(bytes);
    transfer.awaitDownload();
    int[] result = new int[count];
    values.get(result);
    return result;
  }

  private static int[] reversed(int count) {
    return IntStream.range(0, count).map(i -> count - 1 - i).toArray();
  }

  private static byte[] faults(int architecture) throws IOException {
    String text = Files.readString(Path.of("native", "faults.cu"));
    return KernelCompiler.image(
        new KernelSource(text, new TreeMap<>(), List.of()),
        architecture,
        new KernelCache(Path.of("target", "emulator", "kernels")));
  }
}
