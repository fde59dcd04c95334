package org.detbs.torch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.engine.PtSymbolBlock;
import ai.djl.pytorch.jni.IValue;
import ai.djl.pytorch.jni.IValueUtils;
import ai.djl.pytorch.jni.JniUtils;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.detbs.scope.Scope;

/** TorchScript source, compiled by libtorch. Any thread may call its methods. */
public final class Script implements AutoCloseable {
  // Pickles of an empty tuple, and of a Net whose only attribute is training = False.
  private static final String NO_CONSTANTS = "\u0080\2).";
  private static final String EMPTY_NET =
      "\u0080\2c__torch__\nNet\n)\u0081}(X\b\0\0\0training\u0089ub.";
  // For the archive's entries. The current time would have Java load its table of time zones.
  private static final LocalDateTime ANY_TIME = LocalDateTime.of(2000, 1, 1, 0, 0);

  private final PtNDManager manager;
  private final PtSymbolBlock module;

  private Script(PtNDManager manager, PtSymbolBlock module) {
    this.manager = manager;
    this.module = module;
  }

  /** Returns the source of a bundled script, such as {@code networks/transformer}. */
  public static String resource(String name) {
    try (InputStream source =
        Script.class.getResourceAsStream("/org/detbs/scripts/" + name + ".torchscript")) {
      return new String(Objects.requireNonNull(source, name).readAllBytes(), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Compiles source that defines a module named Net. */
  public static Script compile(String source) {
    PtNDManager manager = Torch.newManager();
    try (InputStream archive = new ByteArrayInputStream(archive(source))) {
      return new Script(manager, JniUtils.loadModule(manager, archive, false, false));
    } catch (IOException e) {
      manager.close();
      throw new UncheckedIOException(e);
    }
  }

  /** Calls a method of Net. The caller closes the result; the arguments are only borrowed. */
  public IValue call(String method, Object... arguments) {
    // The optimiser would profile and recompile for each new shape. The setting is per thread.
    JniUtils.setGraphExecutorOptimize(false);
    try (Scope temporaries = new Scope()) {
      IValue[] values = new IValue[arguments.length];
      for (int i = 0; i < values.length; i++) {
        values[i] =
            arguments[i] instanceof IValue value ? value : temporaries.own(convert(arguments[i]));
      }
      return IValueUtils.runMethod(module, method, values);
    }
  }

  /** Calls a method for its effect. */
  public void run(String method, Object... arguments) {
    call(method, arguments).close();
  }

  /**
   * Starts to inline the calls within all that a method calls, on another thread. That takes about
   * 50 ms, and saves a step of a few rows hundreds of calls. libtorch inlines only while its
   * optimiser is on, but keeps the result for every later call.
   *
   * @param method has no arguments, and no effect
   * @return what to join before this script is closed
   */
  public CompletableFuture<Void> inline(String method) {
    return CompletableFuture.runAsync(
        () -> {
          JniUtils.setGraphExecutorOptimize(true);
          IValueUtils.runMethod(module, method).close();
        },
        task -> new Thread(task, "detbs-inliner").start());
  }

  /** Returns the memory of a contiguous CPU tensor below 2 GiB, valid while the tensor lives. */
  public ByteBuffer memory(IValue tensor) {
    try (PtNDArray array = tensor.toTensor(manager)) {
      return JniUtils.getByteBuffer(array, true).order(ByteOrder.nativeOrder());
    }
  }

  @Override
  public void close() {
    module.close();
    manager.close();
  }

  private static IValue convert(Object argument) {
    if (argument instanceof Integer value) {
      return IValue.from((long) value);
    } else if (argument instanceof Double value) {
      return IValue.from(value);
    } else if (argument instanceof Boolean value) {
      return IValue.from(value);
    } else if (argument instanceof String value) {
      return IValue.from(value);
    } else if (argument instanceof Dtype value) {
      return IValue.from((long) value.code);
    }
    int[] values = (int[]) argument;
    long[] longs = new long[values.length];
    Arrays.setAll(longs, i -> values[i]);
    return IValue.listFrom(longs);
  }

  private static byte[] archive(String source) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(Deflater.NO_COMPRESSION);
      add(zip, "version", "10\n");
      add(zip, "constants.pkl", NO_CONSTANTS);
      add(zip, "data.pkl", EMPTY_NET);
      add(zip, "code/__torch__.py", source);
    }
    return bytes.toByteArray();
  }

  private static void add(ZipOutputStream zip, String name, String content) throws IOException {
    ZipEntry entry = new ZipEntry("net/" + name);
    entry.setTimeLocal(ANY_TIME);
    zip.putNextEntry(entry);
    zip.write(content.getBytes(ISO_8859_1));
  }
}
