package org.detbs.cli;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import org.detbs.DecodeOptions;
import org.detbs.corpus.Compression;
import org.detbs.corpus.CorpusJob;
import org.detbs.corpus.Feed;
import org.detbs.corpus.Input;
import org.detbs.corpus.InputException;
import org.detbs.corpus.OutputFile;
import org.detbs.corpus.Pairs;
import org.detbs.corpus.Recipe;
import org.detbs.corpus.Result;
import org.detbs.corpus.Sink;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.Tally;
import org.detbs.corpus.Task;
import org.detbs.corpus.WindowSize;
import picocli.CommandLine.Model.CommandSpec;

/**
 * What {@code decode} and {@code score} share: checking the files, loading the model, running the
 * job, and telling the user of it. All that can be refused is refused before the output is touched.
 */
final class CorpusRun implements AutoCloseable {
  private final CommandSpec command;
  private final Console console;
  private final OutputFlags output;
  private final OutputFile.IfExists ifExists;
  private final List<Input> inputs;
  private final Path checkpoint;
  private final OptionalLong total;
  private final Replicas replicas;

  CorpusRun(
      CommandSpec command,
      Console console,
      ModelFlags model,
      OutputFlags output,
      List<Input> inputs)
      throws IOException {
    this.command = command;
    this.console = console;
    this.output = output;
    this.inputs = inputs;
    ifExists = Flags.checked(command, output::ifExists);
    if (output.resume && isLive()) {
      throw new InputException("--resume needs its input in a file, which can be read again");
    }
    Path file = output.file();
    if (file != null) {
      OutputFile.check(file, ifExists, inputs);
    } else if (output.path() == null) {
      for (Input input : inputs) {
        input.requireNot(Path.of("/dev/stdout")); // With >>, the run would never end.
      }
    }
    checkpoint = ModelFlags.resolve(model.model);
    total = survey(inputs);
    replicas = Replicas.load(model);
  }

  /**
   * Runs the job, and returns the exit status.
   *
   * @param options those that size a window
   * @param implied see {@link Recipe}
   */
  <T> int run(Task<T> task, Feed<T> feed, DecodeOptions options, Map<String, String> implied)
      throws IOException {
    // Options that do not suit the model are refused even for no lines.
    replicas.decoders().forEach(decoder -> task.run(decoder, List.of(), 0));
    int windowLines = WindowSize.of(replicas.decoders().get(0), options).lines();
    try (Sink sink = open(windowLines, implied)) {
      long before = sink.tally().lines();
      tell("using " + replicas.description());
      if (before > 0) {
        tell(String.format(Locale.ROOT, "resuming after line %,d", before));
      }
      long started = System.nanoTime();
      Tally tally;
      try (Progress progress = progress(before)) {
        tally =
            new CorpusJob<>(replicas.decoders(), task)
                .run(feed, isLive(), sink, results -> report(results, progress));
      }
      if (total.isPresent() && total.getAsLong() != tally.lines()) {
        throw new InputException(inputs.get(0).name() + " changed while it was being read");
      }
      sink.finish();
      tell(summary(tally, before, (System.nanoTime() - started) / 1e9));
      return tally.failed() > 0 ? ExitStatus.SOME_LINES_FAILED : ExitStatus.DONE;
    } catch (StreamSink.ReaderLeft e) {
      return ExitStatus.DONE;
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
    Path path = output.path();
    if (path == null) {
      return new StreamSink(console.out(), Compression.NONE, windowLines);
    } else if (output.file() == null) {
      return new StreamSink(new FileOutputStream(path.toFile()), Compression.of(path), windowLines);
    }
    String hardware = replicas.description();
    Recipe recipe = new Recipe(Recipes.given(command, inputs, checkpoint, path), implied, hardware);
    OutputFile file = OutputFile.open(path, ifExists, recipe, windowLines);
    if (!file.hardware().equals(hardware)) {
      console.say(
          "warning: this output was started on " + file.hardware() + ", so last digits may differ");
    }
    return file;
  }

  /** Results on the terminal are their own sign of progress, and a bar would garble them. */
  private Progress progress(long done) {
    return output.quiet || (output.path() == null && console.outIsTerminal())
        ? Progress.NONE
        : Progress.of(console, "lines", done, total.orElse(Progress.UNKNOWN));
  }

  /** Ids count from 0; these messages count lines as editors do. */
  private void report(List<Result> results, Progress progress) {
    for (Result result : results) {
      long line = result.id() + inputs.get(0).firstLine();
      if (result.warning() != null) {
        console.say("line " + line + ": warning: " + result.warning());
      }
      if (result.error() != null) {
        console.say("line " + line + ": error: " + result.error());
      }
    }
    progress.step(results.size());
  }

  private static String summary(Tally tally, long before, double seconds) {
    return String.format(
        Locale.ROOT,
        "%,d %s%s in %.1f s, %.1f a second: %,d blank, %,d shortened, %,d unfinished, %,d failed",
        tally.lines(),
        tally.lines() == 1 ? "line" : "lines",
        before == 0 ? "" : String.format(Locale.ROOT, ", the last %,d", tally.lines() - before),
        seconds,
        (tally.lines() - before) / seconds,
        tally.blank(),
        tally.shortened(),
        tally.unfinished(),
        tally.failed());
  }

  private void tell(String message) {
    if (!output.quiet) {
      console.say(message);
    }
  }
}
