package org.detbs.cli;

import java.nio.file.Path;
import java.util.List;
import org.detbs.corpus.InputException;
import org.detbs.corpus.Lines;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The corpus on which {@code sweep} and {@code tune} measure settings. */
final class ExperimentFlags {
  record Corpus(List<String> sources, List<List<String>> references) {}

  @Parameters(paramLabel = "FILE", description = "One source sentence a line.")
  Path input;

  @Mixin ReferenceFlags references;

  @Option(
      names = "--sentences",
      paramLabel = "N",
      description = "Use only the first N sentences (default: all).")
  @Nullable Integer limit;

  @Option(names = "--quiet", description = "Show no progress.")
  boolean quiet;

  Corpus read() {
    List<String> sources = Lines.readAll(input);
    List<List<String>> all = references.read();
    references.requireCount(input, sources.size(), all);
    int count = limit == null ? sources.size() : limit;
    if (count < 1 || count > sources.size()) {
      throw new InputException("--sentences must be from 1 to " + sources.size());
    }
    return new Corpus(sources.subList(0, count), all.subList(0, count));
  }
}
