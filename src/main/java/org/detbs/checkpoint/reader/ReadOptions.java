package org.detbs.checkpoint.reader;

import java.nio.file.Path;
import org.detbs.text.Languages;
import org.jspecify.annotations.Nullable;

/**
 * What a caller says about a checkpoint that its files do not.
 *
 * @param pretokenized whether text is tokens, separated by spaces
 * @param adapter the folder of a LoRA adapter to merge, or null
 * @param wordSplitter what cuts text into words before BPE, or null to go by the language
 * @param languages these choose the dictionaries of a fairseq checkpoint that names none
 */
public record ReadOptions(
    boolean pretokenized,
    @Nullable Path adapter,
    @Nullable WordSplitter wordSplitter,
    Languages languages) {
  public static final ReadOptions DEFAULTS = of(false);

  /** Returns options that leave all to the checkpoint, but for whether text is tokens. */
  public static ReadOptions of(boolean pretokenized) {
    return new ReadOptions(pretokenized, null, null, Languages.UNNAMED);
  }

  /** Returns the options for a model of the other direction. The adapter is not that model's. */
  public ReadOptions reversed() {
    return new ReadOptions(
        pretokenized, null, wordSplitter, new Languages(languages.target(), languages.source()));
  }

  /** What cuts text into words before BPE. */
  public enum WordSplitter {
    MOSES,
    NONE
  }
}
