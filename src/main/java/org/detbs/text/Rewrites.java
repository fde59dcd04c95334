package org.detbs.text;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** Replacements that are made one after another, each all through the text. Immutable. */
record Rewrites(List<UnaryOperator<String>> steps) {
  static final Rewrites NONE = new Rewrites(List.of());

  Rewrites pattern(String regex, String replacement) {
    Pattern pattern = Pattern.compile(regex, Pattern.UNICODE_CHARACTER_CLASS);
    return then(text -> pattern.matcher(text).replaceAll(replacement));
  }

  Rewrites literal(String from, String to) {
    return then(text -> text.replace(from, to));
  }

  /** Replaces each of some characters by the one at the same place among others. */
  Rewrites characters(String from, String to) {
    return then(
        text -> {
          char[] chars = text.toCharArray();
          for (int i = 0; i < chars.length; i++) {
            int place = from.indexOf(chars[i]);
            chars[i] = place < 0 ? chars[i] : to.charAt(place);
          }
          return new String(chars);
        });
  }

  Rewrites then(UnaryOperator<String> step) {
    List<UnaryOperator<String>> longer = new ArrayList<>(steps);
    longer.add(step);
    return new Rewrites(List.copyOf(longer));
  }

  String apply(String text) {
    String result = text;
    for (UnaryOperator<String> step : steps) {
      result = step.apply(result);
    }
    return result;
  }
}
