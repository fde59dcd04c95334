package org.detbs.cli.flags;

import java.nio.file.Path;
import java.util.List;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The corpus on which {@code sweep} and {@code tune} measure settings. */
public final class ExperimentFlags {
  public record Corpus(List<String> sources, List<List<String>> references) {}

  @Parameters(paramLabel = "FILE", description = "One source sentence a line.")
  Path input;

  @Mixin ReferenceFlags references;

  @Option(
      names = "--sentences",
      paramLabel = "N",
      description = "Use only the first N sentences (default: all).")
  @Nullable Integer limit;

  @Mixin EncodingFlag encoding;
  @Mixin public QuietFlag messages;

  public Corpus read(Console console) {
    Input source = encoding.sentences(input, console);
    List<String> sources = source.readAll();
    List<List<String>> all = references.read(references.inputs(encoding, console));
    references.requireCount(source, sources.size(), all);
    int count = limit == null ? sources.size() : limit;
    if (count < 1 || count > sources.size()) {
      throw new InputException("--sentences must be from 1 to " + sources.size());
    }
    return new Corpus(sources.subList(0, count), all.subList(0, count));
  }
}
