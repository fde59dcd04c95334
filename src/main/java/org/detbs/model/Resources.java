package org.detbs.model;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;

/** What a model or a batch holds of native memory, to be closed last to first. */
final class Resources implements AutoCloseable {
  private final Deque<Runnable> closers = new ArrayDeque<>();

  <T> T own(T resource, Consumer<T> closer) {
    closers.push(() -> closer.accept(resource));
    return resource;
  }

  @Override
  public void close() {
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }
}
