package org.detbs.corpus;

import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import org.detbs.engine.WarningKind;

/**
 * How many lines are done, and how many of them were out of the ordinary. The components' names are
 * those of a resume state's fields; one that a stored state lacks is read as 0.
 *
 * @param shortened lines that were cut to the model's limit
 * @param unfinished lines with an output that the length limit cut
 * @param unknownCharacters lines with characters that the model cannot read
 * @param severalSentences lines that seem to hold several sentences, and were not split
 */
public record Tally(
    long lines,
    long blank,
    long shortened,
    long unfinished,
    long failed,
    long unknownCharacters,
    long severalSentences) {
  public static final Tally NONE = new Tally(0, 0, 0, 0, 0);

  /** Takes the counts that every version of the resume state has. */
  public Tally(long lines, long blank, long shortened, long unfinished, long failed) {
    this(lines, blank, shortened, unfinished, failed, 0, 0);
  }

  /** Returns the counts as a summary gives them, without that of all lines. */
  public String describe() {
    return String.format(
            Locale.ROOT,
            "%,d blank, %,d shortened, %,d unfinished, %,d failed",
            blank,
            shortened,
            unfinished,
            failed)
        + unlessZero(unknownCharacters, ", %,d with unknown characters")
        + unlessZero(
            severalSentences,
            "; %,d "
                + (severalSentences == 1 ? "seems" : "seem")
                + " to hold several sentences, of which a model may drop some: try"
                + " --split-sentences");
  }

  Tally plus(List<Result> results) {
    return new Tally(
        lines + results.size(),
        blank + count(results, result -> result.empty() && result.error() == null),
        shortened + count(results, result -> WarningKind.SHORTENED.isIn(result.warning())),
        unfinished + count(results, Result::unfinished),
        failed + count(results, result -> result.error() != null),
        unknownCharacters
            + count(results, result -> WarningKind.UNKNOWN_CHARACTERS.isIn(result.warning())),
        severalSentences + count(results, Result::severalSentences));
  }

  private static long count(List<Result> results, Predicate<Result> kind) {
    return results.stream().filter(kind).count();
  }

  private static String unlessZero(long count, String format) {
    return count == 0 ? "" : String.format(Locale.ROOT, format, count);
  }
}
