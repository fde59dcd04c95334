package org.detbs;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import java.util.stream.LongStream;

/**
 * Decodes lines lazily, a window at a time. The next window is under way while the caller reads
 * this one's results, so that no core waits for the last batch of a window.
 */
final class Lookahead implements Iterator<Translation> {
  private static final int WINDOW_LINES = 2048;
  private static final int WINDOW_CHARS = 1 << 20;

  private final Iterator<String> lines;
  private final BiFunction<List<String>, long[], Decoder.Call<Translation>> start;
  private final Deque<Decoder.Call<Translation>> started = new ArrayDeque<>();
  private Iterator<Translation> ready = Collections.emptyIterator();
  private long nextId;

  Lookahead(
      Iterator<String> lines, BiFunction<List<String>, long[], Decoder.Call<Translation>> start) {
    this.lines = lines;
    this.start = start;
  }

  @Override
  public boolean hasNext() {
    if (!ready.hasNext()) {
      while (started.size() < 2 && lines.hasNext()) {
        startWindow();
      }
      if (!started.isEmpty()) {
        ready = started.element().await().iterator();
        started.remove();
      }
    }
    return ready.hasNext();
  }

  @Override
  public Translation next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return ready.next();
  }

  void cancel() {
    started.forEach(call -> call.running().cancel());
  }

  private void startWindow() {
    List<String> window = new ArrayList<>();
    for (long chars = 0;
        window.size() < WINDOW_LINES && chars < WINDOW_CHARS && lines.hasNext(); ) {
      window.add(lines.next());
      chars += window.get(window.size() - 1).length();
    }
    started.add(start.apply(window, LongStream.range(nextId, nextId + window.size()).toArray()));
    nextId += window.size();
  }
}
