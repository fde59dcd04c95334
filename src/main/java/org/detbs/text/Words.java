package org.detbs.text;

import java.util.List;
import java.util.regex.Pattern;

/** Splitting at white space. */
final class Words {
  static final Pattern ASCII_SPACE = Pattern.compile("[ \\t]+");

  /** What Python takes for white space, since the models' own tokenisers are written in it. */
  private static final String WHITE = "[\\p{IsWhite_Space}\\x1c-\\x1f]";

  private static final Pattern SPACE = Pattern.compile(WHITE + "+");
  private static final Pattern ENDS =
      Pattern.compile("^" + WHITE + "+|(?<!" + WHITE + ")" + WHITE + "+\\z");

  private Words() {}

  static List<String> of(String text) {
    return between(SPACE, text);
  }

  static String stripped(String text) {
    return ENDS.matcher(text).replaceAll("");
  }

  static List<String> between(Pattern space, String text) {
    return space.splitAsStream(text).filter(word -> !word.isEmpty()).toList();
  }
}
