package org.detbs.cuda;

import java.util.ArrayDeque;
import java.util.Deque;

/** What an owner has to free, in reverse order. A failure does not keep the rest from going. */
final class Resources implements AutoCloseable {
  private final Deque<Runnable> releases = new ArrayDeque<>();

  void onClose(Runnable release) {
    releases.push(release);
  }

  boolean isEmpty() {
    return releases.isEmpty();
  }

  @Override
  public void close() {
    if (!isEmpty()) {
      try (Resources rest = this) {
        rest.releases.pop().run();
      }
    }
  }
}
