package org.detbs;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.detbs.engine.Call;
import org.detbs.engine.Decoded;
import org.detbs.engine.Engine;
import org.detbs.engine.Plan;
import org.detbs.engine.Refusal;
import org.detbs.engine.WindowSize;
import org.detbs.search.Meter;
import org.detbs.search.Prefix;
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
  private final Engine engine;

  private Decoder(Engine engine) {
    this.engine = engine;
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
    return new Decoder(
        orRefuse(
            () ->
                Engine.load(
                    checkpoint,
                    options.reverseModel().orElse(null),
                    options.reading(),
                    options.hardware())));
  }

  /** Returns a decoder for a caller's own model, which scores one batch at a time. */
  public static Decoder of(CustomModel model) {
    return of(model, 1);
  }

  /** Returns a decoder for a caller's own model, which scores batches on several threads. */
  public static Decoder of(CustomModel model, int threads) {
    LoadOptions options = LoadOptions.builder().device("cpu").threads(threads).build();
    int size = Require.between("vocabulary size", model.vocabularySize(), 1, 1 << 24);
    int end = Require.between("the end token", model.endToken(), 0, size - 1);
    CustomAdapter adapter = new CustomAdapter(model);
    return new Decoder(Engine.of(adapter, adapter, end, options.hardware()));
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
    return start(sentences, ids, options).await();
  }

  /**
   * Decodes sentences whose outputs must start with given texts. A prefix is part of each output's
   * text, log-probability and length. One that the model cannot write, or that holds a banned
   * phrase, fails its sentence.
   *
   * @param prefixes one for each sentence; blank for none
   * @throws DecoderException if the options do not suit this model
   */
  public List<Translation> decode(
      List<String> sentences, List<String> prefixes, long[] ids, DecodeOptions options) {
    Require.that(
        prefixes.size() == sentences.size(),
        sentences.size() + " sentences, but " + prefixes.size() + " prefixes");
    return start(sentences, List.copyOf(prefixes), ids, options).await();
  }

  /**
   * Decodes a corpus of any size lazily, in order, with ids from 0. It reads up to two windows
   * ahead, which on the CPU is usually 4,096 sentences. Closing the result stops that work and
   * closes {@code sentences}.
   *
   * @throws DecoderException if the options do not suit this model
   */
  public Stream<Translation> decode(Stream<String> sentences, DecodeOptions options) {
    start(List.of(), new long[0], options); // Refuses bad options now, and not at the first read.
    StreamedTranslations results =
        new StreamedTranslations(
            sentences.iterator(),
            WindowSize.of(device(), options.beamSize(), options.batchTokens()),
            (window, ids) -> start(window, ids, options));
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
    DecodeOptions.Builder options = DecodeOptions.builder();
    Optional.ofNullable(sourceLanguage).ifPresent(options::sourceLanguage);
    Optional.ofNullable(targetLanguage).ifPresent(options::targetLanguage);
    return score(sources, targets, options.build());
  }

  /**
   * Scores under the options that say how a model reads a sentence: the languages, the prompt, chat
   * and the size of a batch. Those of a search play no part. For a language model, a target is the
   * prompt's continuation, followed by the end token.
   *
   * @throws DecoderException if the options do not suit this model
   */
  public List<Score> score(List<String> sources, List<String> targets, DecodeOptions options) {
    Require.that(
        sources.size() == targets.size(),
        sources.size() + " sources, but " + targets.size() + " targets");
    Require.that(!options.splitSentences(), "pairs are scored whole, so sentences cannot be split");
    Require.that(
        !options.oneLine(),
        "a scored translation ends with the end token, so one-line does not apply");
    Plan plan = options.plan();
    List<Decoded> results =
        orRefuse(() -> engine.score(plan, List.copyOf(sources), List.copyOf(targets))).await();
    return IntStream.range(0, results.size()).mapToObj(i -> toScore(i, results.get(i))).toList();
  }

  /** Returns the work done so far. */
  public Statistics statistics() {
    Meter meter = engine.meter();
    return new Statistics(
        meter.rows().sum(),
        Duration.ofNanos(meter.modelNanos().sum()),
        Duration.ofNanos(meter.selectionNanos().sum()));
  }

  /** Returns the device that the model runs on: {@code cpu} or {@code cuda:N}. */
  public String device() {
    return engine.device();
  }

  /**
   * Returns the device, precision, threads, selector and kind of code in use, for people to read.
   */
  public String description() {
    return engine.description();
  }

  /** Stops the calls under way and frees all native memory. Closing again does nothing. */
  @Override
  public void close() {
    engine.close();
  }

  private PendingTranslations start(List<String> sentences, long[] ids, DecodeOptions options) {
    return start(sentences, Collections.nCopies(sentences.size(), ""), ids, options);
  }

  private PendingTranslations start(
      List<String> sentences, List<String> prefixes, long[] ids, DecodeOptions options) {
    Require.that(
        ids.length == sentences.size(),
        sentences.size() + " sentences, but " + ids.length + " ids");
    List<String> lines = List.copyOf(sentences);
    Call call = orRefuse(() -> engine.decode(options.plan(), lines, prefixes, ids));
    return new PendingTranslations(call, lines, ids, options.tokens() ? engine::spelling : null);
  }

  private static Score toScore(long id, Decoded result) {
    if (result.error() != null) {
      return new Score(id, Double.NaN, 0, null, result.error());
    } else if (result.outputs().isEmpty()) {
      return new Score(id, 0, 0, result.warning(), null);
    }
    Prefix target = result.outputs().get(0).prefix();
    return new Score(id, target.logProb(), target.length(), result.warning(), null);
  }

  private static <T> T orRefuse(Supplier<T> work) {
    try {
      return work.get();
    } catch (Refusal e) {
      throw new DecoderException(String.valueOf(e.getMessage()), e);
    }
  }
}
