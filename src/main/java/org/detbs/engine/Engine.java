package org.detbs.engine;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.scope.Scope;
import org.detbs.search.Meter;
import org.detbs.search.Model;
import org.detbs.text.SentenceSplitter;
import org.detbs.text.Tokenizer;
import org.detbs.torch.Torch;
import org.jspecify.annotations.Nullable;

/**
 * A loaded model with its device and its worker threads. Any number of threads may call it. A call
 * tokenises on the caller's thread, and then hands its batches to the workers.
 */
public final class Engine implements AutoCloseable {
  private final LoadedModel model;
  private final @Nullable LoadedModel reverse;
  private final Backend backend;
  private final Workers workers;
  private final SmallCalls smallCalls = new SmallCalls();
  private final Meter meter = new Meter();
  private final ReadWriteLock closing = new ReentrantReadWriteLock(); // callers tokenise under it
  private boolean closed;

  /** Takes over the models and the backend. */
  Engine(
      LoadedModel model, @Nullable LoadedModel reverse, Backend backend, IntConsumer useThreads) {
    this.reverse = reverse;
    this.model = model;
    this.backend = backend;
    boolean lends =
        model.model().repeatsOnAnyThreads()
            && (reverse == null || reverse.model().repeatsOnAnyThreads());
    workers = new Workers(backend.threads(), backend.batching().lanes(), lends, useThreads);
  }

  /**
   * Loads a checkpoint.
   *
   * @param reverse null, or a checkpoint of the other direction, to load on the same device
   * @throws Refusal if it is missing, damaged or not supported, or this machine lacks the hardware
   */
  public static Engine load(
      Path checkpoint, @Nullable Path reverse, ReadOptions reading, Hardware hardware) {
    return LoadingThread.run(() -> loadHere(checkpoint, reverse, reading, hardware));
  }

  private static Engine loadHere(
      Path checkpoint, @Nullable Path reverse, ReadOptions reading, Hardware hardware) {
    Backend backend = Backend.choose(hardware);
    Scope loaded = new Scope();
    try {
      loaded.own(backend);
      LoadedModel model = loaded.own(LoadedModel.read(checkpoint, reading, backend));
      LoadedModel back =
          reverse == null
              ? null
              : loaded.own(LoadedModel.read(reverse, reading.reversed(), backend));
      return new Engine(model, back, backend, Torch::useThreads);
    } catch (RuntimeException e) {
      loaded.close();
      throw e;
    }
  }

  /** Returns an engine for a model that does not run on libtorch. */
  public static Engine of(Model model, Tokenizer tokenizer, int endToken, Hardware hardware) {
    return new Engine(
        LoadedModel.of(model, tokenizer, endToken), null, Backend.choose(hardware), count -> {});
  }

  /**
   * Starts to decode a window of lines.
   *
   * @param prefixes for each line, the text that its outputs start with; blank for none
   * @param ids the lines' numbers in their corpus, which key the samplers' random streams
   * @throws Refusal if the plan does not suit the model or the device
   */
  public Call decode(Plan plan, List<String> lines, List<String> prefixes, long[] ids) {
    List<Decoding.Input> inputs =
        IntStream.range(0, ids.length)
            .mapToObj(i -> new Decoding.Input(lines.get(i), prefixes.get(i)))
            .toList();
    return whileOpen(
        () -> {
          Reading reading = plan.reading().forModel(model.tokenizer());
          Sources sources = Sources.of(model, reading);
          Decoding decoding =
              new Decoding(model, backend, plan, sources, reverseScores(plan, reading));
          if (!reading.splitSentences()) {
            boolean small = SmallCalls.isSmall(inputs, plan.selection().width());
            return start(decoding, inputs, ids, plan, small, results -> results);
          }
          String named = plan.reading().languages().source();
          SentenceSplitter splitter =
              SentenceSplitter.forLanguage(
                  named != null ? named : model.tokenizer().sourceLanguage());
          Paragraphs paragraphs = new Paragraphs(inputs, ids, splitter, decoding, plan);
          return start(
              decoding, paragraphs.sentences(), paragraphs.ids(), plan, false, paragraphs::join);
        });
  }

  /**
   * Starts to score each target as a translation of its source. Of the plan, only what says how
   * sentences are read and batched applies.
   *
   * @throws Refusal if the plan does not suit the model
   */
  public Call score(Plan plan, List<String> sources, List<String> targets) {
    List<Scoring.Pair> pairs =
        IntStream.range(0, sources.size())
            .mapToObj(i -> new Scoring.Pair(sources.get(i), targets.get(i)))
            .toList();
    long[] ids = LongStream.range(0, pairs.size()).toArray();
    return whileOpen(
        () ->
            start(new Scoring(model, plan.reading()), pairs, ids, plan, false, results -> results));
  }

  /** Returns an output token as the vocabulary spells it. */
  public String spelling(int token) {
    return model.tokenizer().spelling(token);
  }

  public Meter meter() {
    return meter;
  }

  /** Returns the model's device: {@code cpu} or {@code cuda:N}. */
  public String device() {
    return backend.device();
  }

  public String description() {
    return backend.description();
  }

  /** Stops the calls under way and frees all native memory. Closing again does nothing. */
  @Override
  public void close() {
    closing.writeLock().lock();
    try {
      if (!closed) {
        closed = true;
        workers.close();
        model.close();
        if (reverse != null) {
          reverse.close();
        }
        backend.close();
      }
    } finally {
      closing.writeLock().unlock();
    }
  }

  private @Nullable ReverseScores reverseScores(Plan plan, Reading reading) {
    SelectionPlan.Reverse use = plan.selection().reverse();
    if (reverse == null && use.required() && use.weight() > 0) {
      throw new Refusal(
          "a reverse weight needs a reverse model; name one when the decoder is loaded");
    }
    return reverse == null || use.weight() == 0
        ? null
        : new ReverseScores(reverse, backend, meter, plan, reading);
  }

  /** {@code small} says whether the window may share a batch with other calls. */
  private <I> Call start(
      Operation<I> operation,
      List<I> inputs,
      long[] ids,
      Plan plan,
      boolean small,
      UnaryOperator<List<Decoded>> byLine) {
    Model view = model.model().sharing(operation.sharedPrompt());
    Window window = new Window(operation, view, backend, meter, workers::beforeStep, inputs, ids);
    Batching batching = backend.batching(plan, view);
    List<Runnable> tasks =
        small && window.hasWork()
            ? List.of(smallCalls.add(plan.identity(), window, batching))
            : window.batches(batching);
    Workers.Running running =
        workers.start(
            tasks,
            () -> {
              smallCalls.forget(window);
              view.close();
            });
    return new Call(running, () -> byLine.apply(window.results()));
  }

  private <T> T whileOpen(Supplier<T> work) {
    closing.readLock().lock();
    try {
      if (closed) {
        throw Workers.closed();
      }
      return work.get();
    } finally {
      closing.readLock().unlock();
    }
  }
}
