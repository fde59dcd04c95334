package org.detbs.torch;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * Takes over from DJL the loading of libtorch's folder. DJL calls {@link #load} in place of {@code
 * System.load} while a system property names this class, which is public for that reason alone.
 */
public final class LoadHook {
  static final String PROPERTY = "ai.djl.pytorch.native_helper";

  private static final List<Path> OFFERED = new ArrayList<>();
  private static Runnable uninstall = () -> {};

  private LoadHook() {}

  /** Installs the hook for one start of DJL. The caller closes the settings afterwards. */
  static synchronized void install(TemporarySettings settings) {
    OFFERED.clear();
    uninstall = settings.property(PROPERTY, LoadHook.class.getName());
  }

  /** Notes a library that DJL wants. The last is libtorch.so, and then the folder is loaded. */
  public static synchronized void load(String library) {
    Path path = Path.of(library);
    OFFERED.add(path);
    if (path.endsWith(LibtorchFolder.LIBTORCH)) {
      uninstall.run(); // DJL's JNI library comes next, and must belong to DJL's own class loader.
      try {
        new LibtorchFolder(Objects.requireNonNull(path.getParent())).load(OFFERED);
      } catch (IOException e) {
        throw new UnsatisfiedLinkError(e.getMessage()); // Only the deepest cause is reported.
      }
    }
  }
}
