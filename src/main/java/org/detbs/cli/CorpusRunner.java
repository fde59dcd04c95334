package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import org.detbs.DecodeOptions;
import org.detbs.cli.flags.CorpusFlags;
import org.detbs.cli.flags.Flags;
import org.detbs.cli.flags.ModelFlags;
import org.detbs.cli.flags.OutputFlags;
import org.detbs.cli.flags.QuietFlag;
import org.detbs.cli.progress.Console;
import org.detbs.cli.progress.Progress;
import org.detbs.cli.progress.ProgressEstimator;
import org.detbs.cli.progress.Warnings;
import org.detbs.corpus.CorpusPipeline;
import org.detbs.corpus.Result;
import org.detbs.corpus.Sink;
import org.detbs.corpus.Tally;
import org.detbs.corpus.WindowProcessor;
import org.detbs.corpus.input.Feed;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Pairs;
import org.detbs.corpus.resume.OutputFile;
import org.detbs.corpus.resume.RunSettings;
import org.detbs.engine.WindowSize;
import picocli.CommandLine.Model.CommandSpec;

/**
 * What {@code decode} and {@code score} share: checking the files, loading the model, running the
 * pipeline, and reporting on it. Every check is made before the output file is touched.
 */
final class CorpusRunner implements AutoCloseable {
  private final CommandSpec command;
  private final Console console;
  private final OutputFlags output;
  private final QuietFlag messages;
  private final OutputFile.IfExists ifExists;
  private final List<Input> inputs;
  private final Path checkpoint;
  private final OptionalLong total;
  private final Replicas replicas;
  private final Warnings warnings;

  CorpusRunner(
      CommandSpec command, Console console, ModelFlags model, CorpusFlags flags, List<Input> inputs)
      throws IOException {
    this.command = command;
    this.console = console;
    warnings = new Warnings(console);
    output = flags.output;
    messages = flags.messages;
    this.inputs = inputs;
    ifExists = Flags.checked(command, flags::ifExists);
    if (flags.resume && isLive()) {
      throw new InputException("--resume needs its input in a file, which can be read again");
    }
    output.check(ifExists, inputs);
    checkpoint = model.checkpoint();
    total = survey(inputs);
    replicas = Replicas.load(checkpoint, model.replicas());
  }

  /**
   * Runs the job, and returns the exit status.
   *
   * @param options used only to size the windows and to estimate progress
   * @param implied see {@link RunSettings}
   */
  <T> int run(
      WindowProcessor<T> task, Feed<T> feed, DecodeOptions options, Map<String, String> implied)
      throws IOException {
    // Options that do not suit the model are refused even for no lines.
    replicas.decoders().forEach(decoder -> task.run(decoder, List.of(), 0));
    String device = replicas.decoders().get(0).device();
    int windowLines = WindowSize.of(device, options.beamSize(), options.batchTokens()).lines();
    try (Sink sink = open(windowLines, implied)) {
      long before = sink.tally().lines();
      messages.tell(console, "using " + replicas.description());
      if (before > 0) {
        messages.tell(console, String.format(Locale.ROOT, "resuming after line %,d", before));
      }
      long started = System.nanoTime();
      Tally tally;
      try (ProgressEstimator estimator =
          ProgressEstimator.watching(replicas.decoders(), progress(before))) {
        WindowProcessor<T> watched =
            (decoder, window, first) ->
                estimator.during(
                    window.size(),
                    window.stream().mapToLong(feed::size).sum() * options.beamSize(),
                    () -> task.run(decoder, window, first));
        tally =
            new CorpusPipeline<>(replicas.decoders(), watched)
                .run(feed, isLive(), sink, this::report);
      } finally {
        warnings.summarise();
      }
      if (total.isPresent() && total.getAsLong() != tally.lines()) {
        throw new InputException(
            inputs.get(0).name() + " changed while it was being read; run again with --overwrite");
      }
      sink.finish();
      messages.tell(console, summary(tally, before, (System.nanoTime() - started) / 1e9));
      return tally.failed() > 0 ? ExitStatus.SOME_LINES_FAILED : ExitStatus.DONE;
    } catch (IOException e) {
      boolean resumable = output.file() != null && !isLive();
      throw resumable ? new IOException(e.getMessage() + "; --resume goes on", e) : e;
    }
  }

  @Override
  public void close() {
    replicas.close();
  }

  private static OptionalLong survey(List<Input> inputs) {
    OptionalLong total = inputs.get(0).survey();
    for (Input other : inputs.subList(1, inputs.size())) {
      OptionalLong count = other.survey();
      if (total.isPresent() && count.isPresent()) {
        Pairs.requireEqual(
            inputs.get(0).name(), total.getAsLong(), other.name(), count.getAsLong());
      }
    }
    return total;
  }

  private boolean isLive() {
    return !inputs.stream().allMatch(Input::isFile);
  }

  private Sink open(int windowLines, Map<String, String> implied) throws IOException {
    Path path = output.file();
    if (path == null) {
      return output.stream(console, windowLines);
    }
    String hardware = replicas.description();
    RunSettings settings =
        new RunSettings(
            SettingsRecorder.ofRun(command, inputs, checkpoint, path), implied, hardware);
    OutputFile file = OutputFile.open(path, ifExists, settings, windowLines);
    if (!file.hardware().equals(hardware)) {
      console.say(
          "warning: this output was started on " + file.hardware() + ", so last digits may differ");
    }
    return file;
  }

  /** There is no bar when the results go to the terminal, because it would garble them. */
  private Progress progress(long done) {
    return output.path() == null && console.outIsTerminal()
        ? Progress.NONE
        : messages.progress(console, done, total.orElse(Progress.UNKNOWN));
  }

  private void report(List<Result> results) {
    for (Result result : results) {
      warnings.report(inputs.get(0).unit(), result.number(), result.warning(), result.error());
    }
  }

  private static String summary(Tally tally, long before, double seconds) {
    return String.format(
        Locale.ROOT,
        "%,d %s%s in %.1f s, %.1f a second: %s",
        tally.lines(),
        tally.lines() == 1 ? "line" : "lines",
        before == 0 ? "" : String.format(Locale.ROOT, ", the last %,d", tally.lines() - before),
        seconds,
        (tally.lines() - before) / seconds,
        tally.describe());
  }
}
