package org.detbs.cli;

import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import java.io.IOException;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.detbs.torch.CudaTorch;
import org.detbs.torch.Torch;

/**
 * Loads libtorch, which takes a third of a short command's time, on another core while the flags
 * are read.
 */
final class Preload {
  private Preload() {}

  /** Returns an action that waits for the loading to end. Exiting before then would crash. */
  static Runnable start(String[] args) {
    List<String> words = List.of(args);
    boolean wanted =
        words.size() > 2
            && List.of("decode", "score").contains(words.get(0))
            && !words.contains("--help")
            // The first build to load stays, and a command that names a GPU needs the CUDA build.
            && words.stream().noneMatch(word -> word.contains("cuda") || word.contains("fp16"));
    if (!wanted) {
      return () -> {};
    }
    Semaphore linked = new Semaphore(0);
    Thread thread = new Thread(() -> load(linked), "detbs-preload");
    thread.start();
    try {
      linkNatives();
    } finally {
      linked.release();
    }
    return () -> {
      try {
        thread.join();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    };
  }

  /**
   * Java links a native method at its first call, which waits while another thread loads a library.
   * These calls link, ahead of libtorch, the ones that parsing flags and reading a model need.
   */
  private static void linkNatives() {
    Array.getLength(Main.class.getAnnotations());
    Array.getLength(new Throwable().getSuppressed()); // for fillInStackTrace
    Path anyFile = Path.of(System.getProperty("java.home"), "release");
    try (FileChannel file = FileChannel.open(anyFile)) {
      file.read(ByteBuffer.allocate(1));
      file.read(ByteBuffer.allocate(1), file.size() / 2);
    } catch (IOException e) {
      // They are then linked later, which only costs time.
    }
  }

  private static void load(Semaphore linked) {
    try {
      // Any other build may have to be downloaded, which a mistyped command should not start.
      if (CudaTorch.isBoundToCpu()) {
        CudaTorch.skipSearchForGpu();
        // JNA is never asked to search for a library here, so it need not run ldconfig for folders.
        System.getProperties().putIfAbsent("jna.platform.library.path", "");
        linked.acquireUninterruptibly();
        Torch.version();
        skipTeardown();
      }
    } catch (Torch.Unavailable e) {
      // Loading the model meets the same failure, and reports it.
    }
  }

  /**
   * At exit libtorch unregisters its operators one by one, which takes a tenth of a short command's
   * time. This registers {@code _exit} as an exit handler. glibc runs the newest handler first,
   * after Java's shutdown hooks, and passes it the exit status, so the process ends before
   * libtorch's turn.
   */
  private static void skipTeardown() {
    try {
      if (Platform.isLinux()) {
        NativeLibrary libc = NativeLibrary.getProcess();
        libc.getFunction("on_exit").invokeInt(new Object[] {libc.getFunction("_exit"), null});
      }
    } catch (LinkageError e) {
      // The exit is then the usual one, which only costs time.
    }
  }
}
