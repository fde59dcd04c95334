package org.detbs.checkpoint.reader;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.TreeSet;
import org.detbs.checkpoint.reader.ReadOptions.WordSplitter;
import org.detbs.text.Languages;
import org.detbs.text.MosesWords;
import org.jspecify.annotations.Nullable;

/** For each side, whether Moses' tokeniser splits its text into words before BPE. */
public record WordSplitting(boolean source, boolean target) {
  public static final WordSplitting NONE = new WordSplitting(false, false);

  /**
   * Follows the option if it is given. Otherwise uses Moses for each language whose rules are
   * known, and tells the user which it chose.
   *
   * @param trainedWithMoses whether the model's files say so; then there is no choice to make
   * @throws IOException if Moses is needed and a language's rules are not known
   */
  public static WordSplitting choose(
      Path model, ReadOptions options, Languages languages, boolean trainedWithMoses)
      throws IOException {
    if (options.wordSplitter() == WordSplitter.NONE) {
      return NONE;
    }
    WordSplitting known =
        new WordSplitting(hasRules(languages.source()), hasRules(languages.target()));
    if (options.wordSplitter() == null && !trainedWithMoses) {
      Notices.say(model + ": " + known.describe(languages));
      return known;
    }
    for (String language : Arrays.asList(languages.source(), languages.target())) {
      if (!hasRules(language)) {
        String cause =
            language == null
                ? "Moses tokenising needs --source-lang and --target-lang, each one of "
                : "Moses tokenising of '" + language + "' is not supported, only of ";
        throw new IOException(
            (model + ": " + cause + String.join(", ", new TreeSet<>(MosesWords.LANGUAGES)))
                + "; for text that is already split into words, use --word-splitter none");
      }
    }
    return known;
  }

  /** Refuses the option for a model whose SentencePiece file takes whole sentences. */
  public static void refuseOption(Path pieceModel, ReadOptions options) throws IOException {
    if (options.wordSplitter() != null) {
      throw new IOException(pieceModel + " splits words itself; leave out --word-splitter");
    }
  }

  private String describe(Languages languages) {
    if (!source && !target) {
      return "splitting words at spaces only (--word-splitter none)";
    }
    String which =
        source && target
            ? ""
            : " for '" + (source ? languages.source() : languages.target()) + "' only";
    return ("splitting words by Moses' rules" + which + " (--word-splitter moses);")
        + " if the model was trained without them, use --word-splitter none";
  }

  private static boolean hasRules(@Nullable String language) {
    return language != null && MosesWords.LANGUAGES.contains(language);
  }
}
