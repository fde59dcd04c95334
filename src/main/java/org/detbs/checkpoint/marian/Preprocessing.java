package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.MosesPunctuation;

/**
 * What the preprocess.sh of an OPUS-MT release does to a source before it is split. The script is
 * never run. Its few known steps are recognised, and a script with another step is refused.
 */
record Preprocessing(String script) {
  static final String FILE = "preprocess.sh";
  static final Preprocessing NONE = new Preprocessing("");

  /** A sed command that replaces one character outside ASCII, and perhaps the spaces after it. */
  private static final Pattern REPLACEMENT =
      Pattern.compile("-e +(['\"])s/(\\P{ASCII})( \\*)?/([^/&\\n]*)/g\\1");

  /** The steps that need no more than to be recognised, as the scripts spell them. */
  private static final List<String> KNOWN =
      List.of(
          "\\$\\{?(TOKENIZER|MOSESSCRIPTS)}?(/tokenizer)?/(replace-unicode-punctuation"
              + "|remove-non-printing-char|normalize-punctuation|tokenizer)\\.perl.*",
          "perl -C -pe ['\"]s/(\\(\\?!\\\\n\\))?\\\\p\\{C}/ /g;?['\"]",
          "perl -CIOE -pe 's/\\[(\\\\x\\{(2060|200B|feff)})+]//g'",
          "sed( 's/ \\*/ /g;s/\\^ \\*//g;s/ \\*\\$+//g'| \"s/\\^/>>\\$2<< /\")?",
          "(\\$\\{SPMENCODE}|\\S*spm_encode) --model.*",
          "(python3? \\S*apply_bpe\\.py|subword-nmt apply-bpe) -c \\S+");

  static Preprocessing read(Path file) throws IOException {
    String script =
        ModelFiles.text(file).replaceAll("(?m)^[ \\t]*#.*", "").replaceAll("\\\\\\r?\\n", " ");
    String pipelines =
        REPLACEMENT.matcher(script).replaceAll("").replaceAll("\\|\\s+", "|").replace("||", "");
    for (String line : pipelines.lines().filter(text -> text.contains("|")).toList()) {
      for (String command : line.split("\\|", -1)) {
        String step = command.strip().replaceAll("\\s+", " ");
        if (KNOWN.stream().noneMatch(step::matches)) {
          throw new IOException(
              file + ": the step '" + step + "' is not supported" + Splitters.OR_TOKENS);
        }
      }
    }
    return new Preprocessing(script);
  }

  boolean usesMosesTokenizer() {
    return script.contains("/tokenizer.perl");
  }

  /** Returns whether the result depends on the source's language. */
  boolean normalisesPunctuation() {
    return script.contains("normalize-punctuation.perl");
  }

  UnaryOperator<String> rewriting(String language) {
    List<UnaryOperator<String>> steps = new ArrayList<>();
    for (Matcher sed = REPLACEMENT.matcher(script); sed.find(); ) {
      Pattern from = Pattern.compile(sed.group(2) + (sed.group(3) == null ? "" : " *"));
      String to = Matcher.quoteReplacement(sed.group(4).replace("\\", ""));
      steps.add(text -> from.matcher(text).replaceAll(to));
    }
    if (script.contains("replace-unicode-punctuation.perl")) {
      steps.add(MosesPunctuation::narrow);
    }
    if (script.contains("\\p{C}") || script.contains("remove-non-printing-char.perl")) {
      Pattern unprintable = Pattern.compile("\\p{C}");
      steps.add(text -> unprintable.matcher(text).replaceAll(" "));
    }
    if (normalisesPunctuation()) {
      steps.add(MosesPunctuation.normalising(language));
    }
    return text -> {
      String result = text;
      for (UnaryOperator<String> step : steps) {
        result = step.apply(result);
      }
      return result;
    };
  }
}
