package org.detbs.cli;

import java.util.List;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Translation;
import org.detbs.cli.flags.QuietFlag;
import org.detbs.cli.progress.Console;
import org.detbs.cli.progress.ProgressEstimator;
import org.detbs.cli.progress.Warnings;
import org.detbs.corpus.input.InputException;

/**
 * Decodes one corpus again and again for {@code sweep} and {@code tune}, and shows the progress.
 */
final class Trials implements AutoCloseable {
  private final Decoder decoder;
  private final List<String> sources;
  private final ProgressEstimator estimator;
  private final Warnings warnings;

  /** Takes a decoder that has not been used yet, and how many passes there will be. */
  Trials(Console console, QuietFlag messages, Decoder decoder, List<String> sources, int count) {
    warnings = new Warnings(console);
    this.decoder = decoder;
    this.sources = sources;
    messages.tell(console, "using " + decoder.description());
    estimator =
        ProgressEstimator.watching(
            List.of(decoder), messages.progress(console, 0, (long) count * sources.size()));
  }

  /** Refuses a corpus with a sentence that fails, which would skew the comparison. */
  List<Translation> decode(DecodeOptions options) {
    long work = sources.stream().mapToLong(String::length).sum() * options.beamSize();
    List<Translation> results =
        estimator.during(sources.size(), work, () -> decoder.decode(sources, options));
    for (Translation result : results) {
      if (result.error() != null) {
        String line = "line " + (result.id() + 1);
        throw new InputException(line + ": " + result.error() + "; take it and its references out");
      }
      warnings.report(result);
    }
    return results;
  }

  @Override
  public void close() {
    estimator.close();
    warnings.summarise();
  }
}
