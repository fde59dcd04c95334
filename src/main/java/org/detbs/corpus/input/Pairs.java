package org.detbs.corpus.input;

import org.jspecify.annotations.Nullable;

/** The lines of two inputs side by side. Its caller opens and closes both. */
public record Pairs(Lines sources, Lines targets) implements Feed<Pairs.Pair> {
  /** A sentence, and its translation or the prefix of its outputs. */
  public record Pair(Line source, Line target) {
    /** Returns null, or why the pair cannot be used. */
    public @Nullable String error() {
      if (source.error() != null) {
        return "in the source, " + source.error();
      }
      return target.error() == null ? null : "in the target, " + target.error();
    }
  }

  /** Refuses inputs of different lengths. */
  public static void requireEqual(String source, long sources, String target, long targets) {
    if (sources != targets) {
      throw new InputException(
          source
              + " has "
              + sources
              + " lines, but "
              + target
              + " has "
              + targets
              + "; they must match line by line");
    }
  }

  @Override
  public @Nullable Pair next() {
    Line source = sources.next();
    Line target = targets.next();
    if (source != null && target != null) {
      return new Pair(source, target);
    }
    requireEqual(sources.name(), sources.countAll(), targets.name(), targets.countAll());
    return null;
  }

  @Override
  public int size(Pair pair) {
    return pair.source().size() + pair.target().size();
  }

  @Override
  public void skip(long count) {
    sources.skip(count);
    targets.skip(count);
  }
}
