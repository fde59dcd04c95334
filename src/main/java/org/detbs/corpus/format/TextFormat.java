package org.detbs.corpus.format;

import static org.detbs.corpus.format.Escapes.printable;

import org.detbs.Hypothesis;
import org.detbs.Translation;

/**
 * For people: each source after its line number, then its outputs after their scores.
 *
 * @param colour whether to mark, for a terminal, the words that the best output does not have
 */
public record TextFormat(boolean colour) implements Format {
  private static final int SCORE_WIDTH = 8;
  private static final String BOLD = "\u001b[1m";
  private static final String MARK = "\u001b[1;36m";
  private static final String FAINT = "\u001b[2m";
  private static final String RESET = "\u001b[0m";

  @Override
  public String record(Translation translation) {
    StringBuilder out = new StringBuilder();
    String heading = (translation.id() + 1) + ": " + printable(translation.source());
    out.append(styled(BOLD, heading.stripTrailing())).append('\n');
    for (Hypothesis hypothesis : translation.hypotheses()) {
      String text = printable(hypothesis.text());
      String score = Decimals.of(hypothesis.score(), 3);
      out.append(styled(FAINT, " ".repeat(Math.max(0, SCORE_WIDTH - score.length())) + score))
          .append("  ")
          .append(colour ? marked(text, printable(translation.hypotheses().get(0).text())) : text)
          .append(hypothesis.finished() ? "" : styled(FAINT, " [unfinished]"))
          .append('\n');
      if (!hypothesis.tokens().isEmpty()) {
        out.append(styled(FAINT, tokens(hypothesis))).append('\n');
      }
    }
    if (translation.warning() != null) {
      out.append("  warning: ").append(printable(translation.warning())).append('\n');
    }
    if (translation.error() != null) {
      out.append("  error: ").append(printable(translation.error())).append('\n');
    }
    return out.append('\n').toString();
  }

  private static String tokens(Hypothesis hypothesis) {
    StringBuilder out = new StringBuilder(" ".repeat(SCORE_WIDTH));
    for (int i = 0; i < hypothesis.tokens().size(); i++) {
      out.append("  ")
          .append(printable(hypothesis.tokens().get(i)))
          .append(' ')
          .append(Decimals.of(hypothesis.tokenLogProbs().get(i), 2));
    }
    return out.toString();
  }

  private static String marked(String text, String best) {
    StringBuilder out = new StringBuilder();
    for (WordDiff.Part part : WordDiff.of(text, best)) {
      out.append(part.differs() ? MARK + part.text() + RESET : part.text());
    }
    return out.toString();
  }

  private String styled(String style, String text) {
    return colour ? style + text + RESET : text;
  }
}
