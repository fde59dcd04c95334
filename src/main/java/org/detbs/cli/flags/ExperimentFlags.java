package org.detbs.cli.flags;

import java.nio.file.Path;
import java.util.List;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.eval.Axes;
import org.detbs.eval.Evaluator;
import org.detbs.eval.Measure;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The corpus on which {@code sweep} and {@code tune} measure settings, and the measures. */
public final class ExperimentFlags {
  /** The source sentences, and what measures their translations. */
  public record Corpus(List<String> sources, Evaluator evaluator) {
    public List<List<String>> references() {
      return evaluator.references();
    }
  }

  @Parameters(paramLabel = "FILE", description = "One source sentence a line.")
  Path input;

  @Mixin ReferenceFlags references;

  @Option(
      names = "--sentences",
      paramLabel = "N",
      description = "Use only the first N sentences (default: all).")
  @Nullable Integer limit;

  @Option(
      names = "--measure",
      paramLabel = "NAME",
      description =
          "The quality: one of eval's fields, such as meanBleu, maxBleu or accepted (default:"
              + " medianBleu).")
  String measure = Axes.PAPER.quality().id();

  @Option(
      names = "--against",
      paramLabel = "NAME",
      description =
          "The diversity: one of eval's fields, such as pairwiseBleu or overlap (default:"
              + " diversity).")
  String against = Axes.PAPER.diversity().id();

  @Mixin EncodingFlag encoding;
  @Mixin public QuietFlag messages;

  /**
   * Returns the two measures.
   *
   * @throws IllegalArgumentException if one is unknown, or cannot be measured in this call
   */
  public Axes axes(int smallestK) {
    return new Axes(named("--measure", measure, smallestK), named("--against", against, smallestK));
  }

  public Corpus read(Console console) {
    List<Input> referenceInputs = references.inputs(encoding, console);
    Input source = encoding.sentences(input, console);
    List<String> sources = source.readAll();
    Evaluator evaluator = references.read(referenceInputs, console);
    references.requireCount(source, sources.size(), evaluator.references().size());
    int count = limit == null ? sources.size() : limit;
    if (count < 1 || count > sources.size()) {
      throw new InputException("--sentences must be from 1 to " + sources.size());
    }
    ReferenceFlags.warnOfOtherPrompts(evaluator, sources, console);
    return new Corpus(sources.subList(0, count), evaluator.first(count));
  }

  private Measure named(String flag, String name, int smallestK) {
    Measure named;
    try {
      named = Measure.named(name);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(flag + ": " + e.getMessage(), e);
    }
    if (named.needsAcceptedLists() && !references.hasAcceptedLists()) {
      throw new IllegalArgumentException(flag + " " + name + " needs --accepted");
    } else if (named.needsPairs() && smallestK < 2) {
      throw new IllegalArgumentException(flag + " " + name + " needs a k of at least 2");
    }
    return named;
  }
}
