package org.detbs.text;

/** Moses' normalisation of punctuation, which FSMT applies before it splits words. */
final class MosesPunctuation {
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
          .characters("„–´‘‚", "\"-'''")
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

  static Rewrites normaliser(String language) {
    Rewrites rules =
        WIDE_FORMS.then(SPACES::apply).then(QUOTES_AND_DASHES::apply).then(NO_BREAK_SPACES::apply);
    boolean continental = language.equals("de") || language.equals("fr");
    if (continental) { // a comma or a full stop follows the quotation mark
      rules = rules.literal(",\"", "\",").pattern("(?<!\\.)(\\.+)\"(\\s*[^<])", "\"$1$2");
    } else if (language.equals("en")) {
      rules = rules.pattern("\"([,.]+)", "$1\"");
    }
    return rules
        .pattern("(\\d)\\xa0(\\d)", continental ? "$1,$2" : "$1.$2")
        .then(Words::stripped)
        .pattern("\\p{C}", "");
  }
}
