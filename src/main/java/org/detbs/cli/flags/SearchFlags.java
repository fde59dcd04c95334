package org.detbs.cli.flags;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.text.Cleaning;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that bound a search and order its outputs, whatever the strategy. */
public final class SearchFlags {
  @Option(
      names = "--min-length",
      paramLabel = "N",
      description = "Tokens that must come before the end token (default: 1).")
  @Nullable Integer minLength;

  @Option(
      names = "--max-length",
      paramLabel = "N",
      description =
          "The most tokens of an output, the end token included (default: twice the source's"
              + " plus 10).")
  @Nullable Integer maxLength;

  @Option(
      names = "--length-penalty",
      paramLabel = "P",
      description = "Order outputs by logProb / length^P (default: 1).")
  @Nullable Double lengthPenalty;

  @Option(
      names = "--no-repeat-ngram",
      paramLabel = "N",
      description = "Let no output hold an n-gram of N tokens twice (default: off).")
  @Nullable Integer noRepeatNgram;

  @Option(names = "--allow-unk", description = "Let the unknown token be output.")
  boolean allowUnknown;

  @Option(
      names = "--batch-tokens",
      paramLabel = "N",
      description = "The most source tokens in a batch (default: sized for the device and k).")
  @Nullable Integer batchTokens;

  @Option(
      names = "--ban",
      paramLabel = "PHRASE",
      description =
          "Let no output hold these words in a row; repeat it for several (default: none).")
  List<String> bans = new ArrayList<>();

  @Option(
      names = "--ban-file",
      paramLabel = "FILE",
      description = "Phrases to ban, one a line (default: none).")
  @Nullable Path banFile;

  @Option(
      names = "--split-sentences",
      description = "Decode each sentence of a line on its own, and join the outputs.")
  boolean splitSentences;

  @Option(
      names = "--one-line",
      description = "End a language model's output at its first line break.")
  boolean oneLine;

  @Mixin LanguageFlags languages;
  @Mixin PromptFlags prompt;

  public DecodeOptions.Builder builder() {
    DecodeOptions.Builder builder = DecodeOptions.builder().allowUnknown(allowUnknown);
    Flags.ifGiven(minLength, builder::minLength);
    Flags.ifGiven(maxLength, builder::maxLength);
    Flags.ifGiven(lengthPenalty, builder::lengthPenalty);
    Flags.ifGiven(noRepeatNgram, builder::noRepeatNgram);
    Flags.ifGiven(batchTokens, builder::batchTokens);
    Flags.ifGiven(languages.source, builder::sourceLanguage);
    Flags.ifGiven(languages.target, builder::targetLanguage);
    prompt.applyTo(builder).oneLine(oneLine).splitSentences(splitSentences);
    return builder.bannedPhrases(bannedPhrases());
  }

  private List<String> bannedPhrases() {
    List<String> listed = banFile == null ? List.of() : SmallFiles.lines(banFile);
    return Stream.concat(
            bans.stream(), listed.stream().filter(line -> !Cleaning.forModel(line).isEmpty()))
        .toList();
  }
}
