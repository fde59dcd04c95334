package org.detbs.cuda;

import com.sun.jna.Function;
import com.sun.jna.NativeLibrary;
import java.util.Optional;

/** Linux's dynamic linker, for what {@code System.load} cannot ask of it. */
final class Linker {
  private static final int RTLD_NOW = 2;

  private Linker() {}

  /**
   * Loads a library for good, if every function that it or its dependencies import can be found.
   * Java would look each one up only at its first call, and a missing one would end the process.
   *
   * @param file a soname, or a path
   * @return the linker's message if the library was not loaded
   */
  static Optional<String> bindNow(String file) {
    NativeLibrary process = NativeLibrary.getProcess();
    Function open = process.getFunction("dlopen");
    Function lastError = process.getFunction("dlerror");
    // The JVM links each of JNA's native methods at its first call, and that lookup would free the
    // linker's last message. So a harmless function that returns a string is called first.
    process.getFunction("strerror").invokeString(new Object[] {0}, false);
    if (open.invokePointer(new Object[] {file, RTLD_NOW}) != null) {
      return Optional.empty();
    }
    return Optional.of(String.valueOf(lastError.invokeString(new Object[0], false)));
  }
}
