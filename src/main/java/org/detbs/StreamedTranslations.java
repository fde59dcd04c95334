package org.detbs;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import java.util.stream.LongStream;
import org.detbs.engine.WindowCutter;
import org.detbs.engine.WindowSize;

/**
 * Decodes lines lazily, a window at a time. The next window is under way while the caller reads
 * this one's results, so that no core waits for the last batch of a window.
 */
final class StreamedTranslations implements Iterator<Translation> {
  private final Iterator<String> lines;
  private final WindowCutter<String> cutter;
  private final BiFunction<List<String>, long[], PendingTranslations> start;
  private final Deque<PendingTranslations> started = new ArrayDeque<>();
  private Iterator<Translation> ready = Collections.emptyIterator();
  private long nextId;

  /** {@code start} takes a window of lines with their ids, and starts to decode it. */
  StreamedTranslations(
      Iterator<String> lines,
      WindowSize size,
      BiFunction<List<String>, long[], PendingTranslations> start) {
    this.lines = lines;
    this.start = start;
    cutter = new WindowCutter<>(size, String::length);
  }

  @Override
  public boolean hasNext() {
    if (!ready.hasNext()) {
      while (started.size() < 2 && lines.hasNext()) {
        List<String> window = cutter.next(lines);
        started.add(
            start.apply(window, LongStream.range(nextId, nextId + window.size()).toArray()));
        nextId += window.size();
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
    started.forEach(window -> window.call().cancel());
  }
}
