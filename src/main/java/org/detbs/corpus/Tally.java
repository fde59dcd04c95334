package org.detbs.corpus;

import java.util.List;
import java.util.function.Predicate;

/** How many lines are done, and how many of them were out of the ordinary. */
public record Tally(long lines, long blank, long shortened, long unfinished, long failed) {
  public static final Tally NONE = new Tally(0, 0, 0, 0, 0);

  Tally plus(List<Result> results) {
    return new Tally(
        lines + results.size(),
        blank + count(results, result -> result.empty() && result.error() == null),
        shortened + count(results, result -> result.warning() != null),
        unfinished + count(results, Result::unfinished),
        failed + count(results, result -> result.error() != null));
  }

  private static long count(List<Result> results, Predicate<Result> kind) {
    return results.stream().filter(kind).count();
  }
}
