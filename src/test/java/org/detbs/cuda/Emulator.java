package org.detbs.cuda;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.NativeLibrary;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Loads native/ into this JVM, gives tests its controls, and fails a test that leaks. */
public final class Emulator implements BeforeAllCallback, BeforeEachCallback, AfterEachCallback {
  public static final int ARCHITECTURE = 80;
  public static final long MEMORY = 1L << 30;

  /** Totals since the start, or the difference of two. */
  public record Counts(
      long launches,
      long libraryCalls,
      long synchronisations,
      long allocations,
      long bytesToHost,
      long bytesToDevice,
      long liveResources,
      long uploads,
      long operators) {}

  private static NativeLibrary driver;
  private static boolean tried;
  private long liveBefore;

  @Override
  public void beforeAll(ExtensionContext context) throws InterruptedException {
    if (!tried) {
      tried = true;
      load();
    }
    String reason = "native/emulate failed; it needs Linux x86_64, g++, make and pip";
    assumeTrue(driver != null || "true".equals(System.getenv("CI")), reason);
    assertThat(driver).as(reason).isNotNull();
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    String seed = System.getenv().getOrDefault("DETBS_EMULATOR_SEED", "1");
    configure(ARCHITECTURE, MEMORY, Long.parseLong(seed));
    liveBefore = counts().liveResources;
  }

  @Override
  public void afterEach(ExtensionContext context) {
    recover();
    dropBarrier("");
    failFactorsOfOrder(0);
    call("emulatorCorruptCopies", 0);
    configure(ARCHITECTURE, MEMORY, 1);
    assertThat(counts().liveResources).as("CUDA resources alive").isEqualTo(liveBefore);
  }

  public static Counts counts() {
    return during(null);
  }

  /** Returns what the action added to each count. */
  public static Counts during(Runnable action) {
    long[] before = new long[9];
    long[] after = new long[before.length];
    if (action != null) {
      call("emulatorCounters", before);
      action.run();
    }
    call("emulatorCounters", after);
    for (int i = 0; i < after.length; i++) {
      after[i] -= before[i];
    }
    return new Counts(
        after[0], after[1], after[2], after[3], after[4], after[5], after[6], after[7], after[8]);
  }

  /** Changes the devices, and the order in which threads run, until the test ends. */
  public static void configure(int architecture, long memoryBytes, long seed) {
    call("emulatorConfigure", architecture, memoryBytes, seed);
  }

  /** Has cuSOLVER find every matrix of this order indefinite, until the test ends. */
  public static void failFactorsOfOrder(int order) {
    call("emulatorFailFactorsOfOrder", order);
  }

  /** Flips a bit in every copy to the host, as a broken card might, until the test ends. */
  public static void corruptCopiesToHost() {
    call("emulatorCorruptCopies", 1);
  }

  /** Returns the last broken rule, and makes the devices usable again. */
  static String recover() {
    String fault = driver.getFunction("emulatorLastFault").invokeString(new Object[0], false);
    call("emulatorRecover");
    return fault;
  }

  /** Leaves out the __syncthreads() at "file:line". */
  static void dropBarrier(String site) {
    call("emulatorDropBarrier", site);
  }

  private static void call(String function, Object... arguments) {
    driver.getFunction(function).invokeVoid(arguments);
  }

  /** The linker gives JCuda whichever library of the right name is loaded already. */
  private static void load() throws InterruptedException {
    System.setProperty("DETBS_LIBTORCH", "cpu"); // as native/emulate does for a command
    String path = System.getenv("LD_LIBRARY_PATH");
    if (System.getenv("DETBS_EMULATOR") == null) {
      try {
        Process build =
            new ProcessBuilder("native/emulate", "printenv", "LD_LIBRARY_PATH")
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        path = new String(build.getInputStream().readAllBytes(), UTF_8).strip();
        if (build.waitFor() != 0) {
          return;
        }
      } catch (IOException noShell) {
        return;
      }
    }
    List<Path> folders = List.of(path.split(":")).stream().map(Path::of).toList();
    for (String name : List.of("cuda.so.1", "cublas.so.12", "cusolver.so.11", "cusolverMg.so.11")) {
      System.load(folders.get(0).resolve("lib" + name).toString());
    }
    System.load(folders.get(1).resolve("libnvrtc.so.12").toString());
    driver = NativeLibrary.getInstance(folders.get(0).resolve("libcuda.so.1").toString());
  }
}
