package org.detbs.text;

import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The tokeniser of T5, which is told what to do by text at the start of the source. MADLAD-400
 * needs a tag such as {@code <2de>} there. The first T5 models take a phrase such as "translate
 * English to German: ", which is added only if the user names the languages.
 */
public final class PrefixTokenizer extends SplittingTokenizer {
  private static final Pattern TAG = Pattern.compile("<2([A-Za-z][\\w-]*)>");

  private final SortedMap<String, String> tags = new TreeMap<>();
  private final Map<Languages, String> phrases;
  private final PairTokenizer.Frame frame;

  /**
   * Takes one side, which serves as both.
   *
   * @param phrases what to put before the source, for each pair of languages
   */
  public PrefixTokenizer(Side side, PairTokenizer.Frame frame, Map<Languages, String> phrases) {
    super(side, side);
    this.frame = frame;
    this.phrases = phrases;
    for (String token : side.vocabulary().spellings()) {
      if (token.startsWith("<2") && TAG.matcher(token).matches()) {
        tags.put(token.substring(2, token.length() - 1), token + " ");
      }
    }
  }

  @Override
  public int[] forcedTokens(Languages languages) {
    prefix(languages);
    return frame.forced();
  }

  @Override
  public Source encodeSource(String line, Languages languages) {
    String prefix = prefix(languages);
    Matcher own = TAG.matcher(line);
    if (!tags.isEmpty() && own.lookingAt()) {
      MultilingualTokenizer.lookUp(tags, "target", own.group(1));
      prefix = "";
    } else if (tags.size() > 1 && prefix.isEmpty()) {
      throw new IllegalArgumentException(
          "this model needs a target language: name one, or start the line with a tag such as <2"
              + (tags.containsKey("en") ? "en" : tags.firstKey())
              + ">");
    }
    if (!prefix.isEmpty() && source.splitter().equals(Splitter.PRETOKENIZED)) {
      throw new IllegalArgumentException(
          "with tokens as input, leave out the languages, and start each line with the tokens of '"
              + prefix.strip()
              + "'");
    }
    return source.source(frame.before(), prefix + line, frame.after());
  }

  private String prefix(Languages named) {
    if (!tags.isEmpty()) {
      if (named.source() != null) { // the model finds it out, but a mistyped one is still an error
        MultilingualTokenizer.lookUp(tags, "source", named.source());
      }
      return named.target() == null
          ? ""
          : MultilingualTokenizer.lookUp(tags, "target", named.target());
    }
    if (named.equals(Languages.UNNAMED)) {
      return "";
    }
    List<String> fitting =
        phrases.entrySet().stream()
            .filter(phrase -> fits(named, phrase.getKey()))
            .map(Map.Entry::getValue)
            .toList();
    if (fitting.size() != 1) {
      List<String> pairs =
          phrases.keySet().stream().map(p -> p.source() + " to " + p.target()).sorted().toList();
      throw new IllegalArgumentException(
          (pairs.isEmpty()
                  ? "this model names no languages; leave them out"
                  : "this model names only "
                      + String.join(", ", pairs)
                      + "; for another task, leave the languages out")
              + ", and start each line with any instruction that it was trained on");
    }
    return fitting.get(0);
  }

  private static boolean fits(Languages named, Languages pair) {
    return (named.source() == null || named.source().equals(pair.source()))
        && named.target() != null
        && named.target().equals(pair.target());
  }
}
