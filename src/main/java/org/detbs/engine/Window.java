package org.detbs.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.search.Outcome;
import org.detbs.search.Search;
import org.detbs.search.Selector;
import org.detbs.search.Sentence;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Inputs that are sorted and batched together, and whose results come back in the order given. A
 * sentence that fails does so alone.
 */
final class Window {
  private static final Logger LOG = LoggerFactory.getLogger(Window.class);

  /**
   * A sentence that waits for its batch.
   *
   * @param result puts the result in its place
   * @param bytes the memory that it adds to a batch
   * @param shared about how many tokens of its prompt it shares with the others
   */
  private record Entry(Consumer<Decoded> result, Operation.Pending pending, long bytes, int shared)
      implements Batching.Sized {
    @Override
    public int tokens() {
      Sentence sentence = pending.sentence();
      // Without an encoder, the sentence lies in the part of the prompt that is not shared.
      return sentence.source().length > 0
          ? sentence.source().length
          : Math.max(1, sentence.prompt().length - shared);
    }

    @Override
    public int maxLength() {
      return pending.sentence().maxLength();
    }
  }

  private final Operation<?> operation;
  private final Model model;
  private final Backend backend;
  private final Meter meter;
  private final Runnable beforeStep;
  private final List<Entry> entries = new ArrayList<>();
  private final Decoded[] results; // each place is written by one thread

  /** Tokenises the inputs. */
  <I> Window(
      Operation<I> operation,
      Model model,
      Backend backend,
      Meter meter,
      Runnable beforeStep,
      List<I> inputs,
      long[] ids) {
    this.operation = operation;
    this.model = model;
    this.backend = backend;
    this.meter = meter;
    this.beforeStep = beforeStep;
    results = new Decoded[ids.length];
    Arrays.fill(results, Decoded.BLANK);
    for (int place = 0; place < ids.length; place++) {
      try {
        Optional<Operation.Pending> pending = operation.prepare(ids[place], inputs.get(place));
        if (pending.isPresent()) {
          entries.add(entry(place, pending.get()));
        }
      } catch (RuntimeException e) {
        results[place] = Decoded.failed(e);
      }
    }
  }

  /** Returns the work to do, a batch at a time. */
  List<Runnable> batches(Batching batching) {
    return batches(batching, List.of(this));
  }

  /** Returns the work of several windows together. All must have this one's options. */
  List<Runnable> batches(Batching batching, List<Window> windows) {
    List<Entry> all = windows.stream().flatMap(window -> window.entries.stream()).toList();
    return batching.split(all, operation.settings().beamSize()).stream()
        .<Runnable>map(batch -> () -> searchOrSplit(batch))
        .toList();
  }

  /** Returns whether any input needs a search. */
  boolean hasWork() {
    return !entries.isEmpty();
  }

  /** Returns the results, once every batch has run. */
  List<Decoded> results() {
    return List.of(results);
  }

  private Entry entry(int place, Operation.Pending pending) {
    Sentence sentence = pending.sentence();
    int width = operation.settings().beamSize();
    long bytes = model.bytesPerSentence(sentence, width);
    Memory.requireRoom(bytes, pending.heapBytes(), (long) width * model.vocabularySize());
    return new Entry(
        result -> results[place] = result,
        pending,
        bytes + Memory.weigh(pending.heapBytes()),
        operation.sharedPrompt().length);
  }

  /**
   * Searches a batch. If that throws, each half is searched on its own, which isolates a bad
   * sentence and also cures a lack of memory.
   */
  private void searchOrSplit(List<Entry> batch) {
    List<Outcome> outcomes;
    try {
      outcomes = backend.attempt(() -> search(batch));
    } catch (CancellationException e) {
      throw e;
    } catch (RuntimeException e) {
      backend.prepareRetry(e);
      LOG.debug("a batch of {} failed", batch.size(), e);
      if (batch.size() == 1) {
        batch.get(0).result().accept(Decoded.failed(e));
      } else {
        searchOrSplit(batch.subList(0, batch.size() / 2));
        searchOrSplit(batch.subList(batch.size() / 2, batch.size()));
      }
      return;
    }
    finish(batch, outcomes);
  }

  private List<Outcome> search(List<Entry> batch) {
    List<Operation.Pending> pending = batch.stream().map(Entry::pending).toList();
    List<Sentence> sentences = pending.stream().map(Operation.Pending::sentence).toList();
    try (Selector selector = operation.selector(pending)) {
      return Search.run(sentences, model, selector, operation.settings(), meter, beforeStep);
    }
  }

  private void finish(List<Entry> batch, List<Outcome> outcomes) {
    List<Entry> found = new ArrayList<>();
    List<Outcome> ended = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      Entry entry = batch.get(i);
      String failure = outcomes.get(i).failure();
      if (failure == null) {
        found.add(entry);
        ended.add(outcomes.get(i));
      } else {
        entry.result().accept(new Decoded(List.of(), entry.pending().warning(), failure));
      }
    }
    List<Decoded> finished = operation.finish(found.stream().map(Entry::pending).toList(), ended);
    for (int i = 0; i < found.size(); i++) {
      found.get(i).result().accept(finished.get(i));
    }
  }
}
