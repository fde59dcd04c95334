package org.detbs.torch;

import org.detbs.scope.Scope;
import org.jspecify.annotations.Nullable;

/** Settings that DJL reads as it starts. Closing this gives them their earlier values again. */
final class TemporarySettings implements AutoCloseable {
  private final Scope changes = new Scope();

  /** Sets a system property, or clears it for null. Returns what undoes that ahead of time. */
  Runnable property(String name, @Nullable String value) {
    String before = System.getProperty(name);
    Runnable undo = () -> set(name, before);
    set(name, value);
    changes.onClose(undo);
    return undo;
  }

  /** Sets the class loader in which DJL looks for its jars. */
  void contextClassLoader(ClassLoader loader) {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    changes.onClose(() -> thread.setContextClassLoader(before));
  }

  @Override
  public void close() {
    changes.close();
  }

  private static void set(String name, @Nullable String value) {
    if (value == null) {
      System.clearProperty(name);
    } else {
      System.setProperty(name, value);
    }
  }
}
