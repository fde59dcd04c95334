package org.detbs.torch;

import ai.djl.util.Utils;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.Supplier;
import org.slf4j.LoggerFactory;

/** DJL's download of libtorch's CUDA build, which is part of its first start with that flavour. */
final class CudaDownload {
  static final String FLAVOR = "cu128";

  private CudaDownload() {}

  static Path folder() {
    return Utils.getEngineCacheDir("pytorch")
        .resolve(DjlJars.LIBTORCH + "-" + FLAVOR + "-linux-x86_64");
  }

  static boolean isDone() {
    return Files.exists(folder().resolve(LibtorchFolder.LIBTORCH));
  }

  /** Starts DJL. Processes that share a cache take turns, so that only one of them downloads. */
  static <T> T around(Supplier<T> start) throws IOException {
    if (isDone() || Utils.isOfflineMode()) {
      return start.get();
    }
    LoggerFactory.getLogger(CudaDownload.class)
        .warn(
            "Downloading libtorch's CUDA build (some GB, once) into {}; DETBS_LIBTORCH=cpu avoids it",
            folder());
    Path lock = Files.createDirectories(Utils.getEngineCacheDir("pytorch")).resolve("detbs.lock");
    try (FileChannel channel =
        FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      try {
        channel.lock(); // until the channel closes
      } catch (IOException e) {
        // Some network file systems have no locks. Each process then downloads its own copy.
      }
      if (!isDone()) {
        // A run with PYTORCH_LIBRARY_PATH leaves DJL's JNI library in this folder. DJL could not
        // move its download here then, and would silently throw it away.
        Utils.deleteQuietly(folder());
      }
      return start.get();
    }
  }
}
