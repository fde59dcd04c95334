package org.detbs.torch;

import ai.djl.pytorch.jni.JniUtils;
import com.sun.jna.Function;
import com.sun.jna.Library;
import com.sun.jna.NativeLibrary;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Sets how many threads libtorch uses for the operations of one Java thread.
 *
 * <p>libtorch's own setter also stores the count as the default of every thread that has yet to
 * call it, the application's included. OpenMP's and MKL's setters, which it calls, do not.
 */
final class ThreadCount {
  // RTLD_LAZY alone. JNA's default would also make all of libtorch's symbols global.
  private static final Map<String, ?> LOCAL_SYMBOLS = Map.of(Library.OPTION_OPEN_FLAGS, 1);

  private static final Optional<Function> OPEN_MP = function("omp_set_num_threads");
  private static final Optional<Function> MKL = function("MKL_Set_Num_Threads_Local");

  private ThreadCount() {}

  /** libtorch must be loaded. */
  static void set(int count) {
    JniUtils.getNumThreads(); // A thread's first call applies the default, so make that call first.
    if (OPEN_MP.isPresent()) {
      OPEN_MP.get().invokeVoid(new Object[] {count});
      MKL.ifPresent(setter -> setter.invokeInt(new Object[] {count}));
    } else {
      setAndRestoreDefault(count);
    }
  }

  /** The way for systems other than Linux. For a moment, the default is wrong. */
  static synchronized void setAndRestoreDefault(int count) {
    int usual = onNewThread(JniUtils::getNumThreads);
    JniUtils.getNumThreads();
    JniUtils.setNumThreads(count);
    onNewThread(
        () -> {
          JniUtils.setNumThreads(usual);
          return usual;
        });
  }

  private static int onNewThread(Supplier<Integer> work) {
    return CompletableFuture.supplyAsync(work, task -> new Thread(task).start()).join();
  }

  /** Finds a function in libtorch or the libraries that it links. */
  private static Optional<Function> function(String name) {
    try {
      return LoadedLibraries.named("libtorch_cpu.so")
          .map(Path::toString)
          .map(file -> NativeLibrary.getInstance(file, LOCAL_SYMBOLS).getFunction(name));
    } catch (LinkageError e) {
      return Optional.empty();
    }
  }
}
