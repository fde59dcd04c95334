package org.detbs.text;

import java.util.List;
import java.util.function.UnaryOperator;

/** Moses' normalisation of punctuation, which some models apply before they split words. */
public final class MosesPunctuation {
  private static final Rewrites WIDE_FORMS =
      Rewrites.NONE
          .pattern("[。．]\\s*", ". ")
          .characters("０１２３４５６７８９", "0123456789")
          .characters("，、∶：；？！（）〈〉【】～━％’", ",,::;?!()<>[]~-%'")
          .pattern("[“”《》「」]", "\"")
          .literal("…", "...");

  private static final Rewrites SPACES =
      Rewrites.NONE
          .literal("\r", "")
          .literal("(", " (")
          .literal(")", ") ")
          .pattern(" +", " ")
          .pattern("(?<=\\)) (?=[.!:?;,])|(?<=\\() | (?=[):;])|(?<=\\d) (?=%)", "");

  private static final Rewrites QUOTES_AND_DASHES =
      Rewrites.NONE
          .literal("`", "'")
          .literal("''", " \" ")
          .literal("—", " - ")
          .characters("„“”–´‘‚’", "\"\"\"-''''")
          .literal("…", "...")
          .pattern(" +", " ")
          .literal("''", "\"")
          .pattern("\\xa0«\\xa0|«\\xa0?", "\"")
          .pattern("\\xa0»\\xa0?|»", "\"");

  private static final Rewrites NO_BREAK_SPACES =
      Rewrites.NONE
          .pattern("\\xa0(?=[%:?!;])", "")
          .pattern("(?<=nº|,)\\xa0|\\xa0(?=ºC|cm)", " ")
          .pattern(" +", " ");

  private MosesPunctuation() {}

  /** Replaces full-width punctuation and digits, as replace-unicode-punctuation.perl does. */
  public static String narrow(String text) {
    return WIDE_FORMS.apply(text);
  }

  /** Returns what normalize-punctuation.perl does to a language's text. */
  public static UnaryOperator<String> normalising(String language) {
    return punctuation(language)::apply;
  }

  /** Returns FSMT's steps: both of the above, and then the removal of control characters. */
  static Rewrites normaliser(String language) {
    return WIDE_FORMS.then(punctuation(language)::apply).pattern("\\p{C}", "");
  }

  private static Rewrites punctuation(String language) {
    Rewrites rules = SPACES.then(QUOTES_AND_DASHES::apply).then(NO_BREAK_SPACES::apply);
    boolean continental = List.of("de", "es", "fr").contains(language);
    if (continental) { // a comma or a full stop follows the quotation mark
      rules = rules.literal(",\"", "\",").pattern("(?<!\\.)(\\.+)\"(\\s*[^<])", "\"$1$2");
    } else if (language.equals("en")) {
      rules = rules.pattern("\"([,.]+)", "$1\"");
    }
    return rules.pattern("(\\d)\\xa0(\\d)", continental ? "$1,$2" : "$1.$2").then(Words::stripped);
  }
}
