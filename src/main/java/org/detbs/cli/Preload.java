package org.detbs.cli;

import java.util.List;
import org.detbs.model.Torch;

/** Loads libtorch, which takes about a second, on another core while the flags are read. */
final class Preload {
  private Preload() {}

  /** Returns what to run before the process exits, which it must not do in mid-load. */
  static Runnable start(String[] args) {
    List<String> words = List.of(args);
    boolean wanted =
        words.size() > 2
            && List.of("decode", "score").contains(words.get(0))
            && !words.contains("--help")
            // Any other build may have to be downloaded, which a wrong call should not start.
            && System.getProperty("java.class.path", "").contains("pytorch-native-cpu");
    if (!wanted) {
      return () -> {};
    }
    Thread thread = new Thread(Preload::load, "detbs-preload");
    thread.start();
    return () -> {
      try {
        thread.join();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    };
  }

  private static void load() {
    try {
      Torch.version();
    } catch (Torch.Unavailable e) {
      // Loading the model meets the same failure, and reports it.
    }
  }
}
