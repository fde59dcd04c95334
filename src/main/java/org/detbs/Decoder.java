package org.detbs;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.detbs.search.Meter;
import org.detbs.text.Languages;
import org.detbs.torch.Torch;
import org.jspecify.annotations.Nullable;

/**
 * A loaded model, and the search over it.
 *
 * <pre>{@code
 * try (Decoder decoder = Decoder.load(Path.of("opus-mt-de-en"))) {
 *   List<Translation> results = decoder.decode(sentences, DecodeOptions.defaults());
 * }
 * }</pre>
 *
 * <p>Any number of threads may share a decoder. A call that is interrupted throws {@link
 * java.util.concurrent.CancellationException}; one on a decoder that is closed, or being closed,
 * throws {@link IllegalStateException}. A sentence that cannot be decoded throws nothing: its
 * result has an error.
 */
public final class Decoder implements AutoCloseable {
  private final LoadedModel model;
  private final Backend backend;
  private final Workers workers;
  private final Meter meter = new Meter();
  private final ReadWriteLock closing = new ReentrantReadWriteLock(); // callers tokenise under it
  private boolean closed;

  private Decoder(LoadedModel model, Backend backend, int threads, IntConsumer useThreads) {
    this.model = model;
    this.backend = backend;
    workers = new Workers(threads, backend.batching().lanes(), useThreads);
  }

  /**
   * Loads a checkpoint with the default options.
   *
   * @throws DecoderException if it is missing, damaged or not supported
   */
  public static Decoder load(Path checkpoint) {
    return load(checkpoint, LoadOptions.defaults());
  }

  /**
   * Loads a checkpoint.
   *
   * @throws DecoderException if it is missing, damaged or not supported, or if this machine lacks
   *     what the options name
   */
  public static Decoder load(Path checkpoint, LoadOptions options) {
    Backend backend = Backend.choose(options);
    try {
      LoadedModel model = LoadedModel.read(checkpoint, options.pretokenized(), backend);
      return new Decoder(model, backend, options.threads(), Torch::useThreads);
    } catch (RuntimeException e) {
      backend.close();
      throw e;
    }
  }

  /** Returns a decoder for a caller's own model, which scores one batch at a time. */
  public static Decoder of(CustomModel model) {
    return of(model, 1);
  }

  /** Returns a decoder for a caller's own model, which scores batches on several threads. */
  public static Decoder of(CustomModel model, int threads) {
    LoadOptions options = LoadOptions.builder().device("cpu").threads(threads).build();
    return new Decoder(LoadedModel.of(model), Backend.choose(options), threads, count -> {});
  }

  /**
   * Returns a translation for each sentence, in order, with ids from 0.
   *
   * @throws DecoderException if the options do not suit this model
   */
  public List<Translation> decode(List<String> sentences, DecodeOptions options) {
    return decode(sentences, LongStream.range(0, sentences.size()).toArray(), options);
  }

  /**
   * Decodes part of a larger corpus, whose sentences have the given ids there.
   *
   * @throws DecoderException if the options do not suit this model
   */
  public List<Translation> decode(List<String> sentences, long[] ids, DecodeOptions options) {
    Require.that(
        ids.length == sentences.size(),
        sentences.size() + " sentences, but " + ids.length + " ids");
    return start(job(options), sentences, ids, batching(options)).await();
  }

  /**
   * Decodes a corpus of any size lazily, in order, with ids from 0. It reads up to 4,096 sentences
   * ahead. Closing the result stops that work and closes {@code sentences}.
   *
   * @throws DecoderException if the options do not suit this model
   */
  public Stream<Translation> decode(Stream<String> sentences, DecodeOptions options) {
    DecodeJob job = job(options);
    Lookahead results =
        new Lookahead(
            sentences.iterator(), (window, ids) -> start(job, window, ids, batching(options)));
    return StreamSupport.stream(
            Spliterators.spliteratorUnknownSize(results, Spliterator.ORDERED), false)
        .onClose(results::cancel)
        .onClose(sentences::close);
  }

  /** Returns the model's log-probability of each target as a translation of its source. */
  public List<Score> score(List<String> sources, List<String> targets) {
    return score(sources, targets, null, null);
  }

  /**
   * Scores with a model that has a choice of languages. Either language may be null.
   *
   * @throws DecoderException if the languages do not suit this model
   */
  public List<Score> score(
      List<String> sources,
      List<String> targets,
      @Nullable String sourceLanguage,
      @Nullable String targetLanguage) {
    Require.that(
        sources.size() == targets.size(),
        sources.size() + " sources, but " + targets.size() + " targets");
    List<ScoreJob.Pair> pairs = new ArrayList<>();
    List<String> translations = List.copyOf(targets);
    for (String source : List.copyOf(sources)) {
      pairs.add(new ScoreJob.Pair(source, translations.get(pairs.size())));
    }
    ScoreJob job =
        whileOpen(() -> new ScoreJob(model, new Languages(sourceLanguage, targetLanguage)));
    long[] ids = LongStream.range(0, pairs.size()).toArray();
    return start(job, pairs, ids, backend.batching()).await();
  }

  /** Returns the work done so far. */
  public Statistics statistics() {
    return new Statistics(
        meter.rows().sum(),
        Duration.ofNanos(meter.modelNanos().sum()),
        Duration.ofNanos(meter.selectionNanos().sum()));
  }

  /**
   * Returns the device, precision, threads, selector and kind of code in use, for people to read.
   */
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
        backend.close();
      }
    } finally {
      closing.writeLock().unlock();
    }
  }

  /** A window whose batches are with the workers. */
  record Call<R>(Window<?, R> window, Workers.Running running) {
    List<R> await() {
      running.await();
      return window.results();
    }
  }

  private DecodeJob job(DecodeOptions options) {
    return whileOpen(() -> new DecodeJob(model, backend, options));
  }

  private Batching batching(DecodeOptions options) {
    Batching usual = backend.batching();
    return options.batchTokens().isPresent()
        ? usual.withTokens(options.batchTokens().getAsInt())
        : usual;
  }

  private <I, R> Call<R> start(Job<I, R> job, List<I> inputs, long[] ids, Batching batching) {
    return whileOpen(
        () -> {
          Window<I, R> window =
              new Window<>(job, model.model(), backend, meter, List.copyOf(inputs), ids);
          return new Call<>(window, workers.start(window.batches(batching)));
        });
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
