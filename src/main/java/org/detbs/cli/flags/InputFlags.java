package org.detbs.cli.flags;

import java.nio.file.Path;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Layout;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where in each line of input the sentence is. */
public final class InputFlags {
  enum Kind {
    TEXT,
    JSONL,
    TSV
  }

  @Option(
      names = "--input-format",
      paramLabel = "NAME",
      description = "text (default), jsonl or tsv; a FILE ending in .jsonl or .tsv implies it.")
  @Nullable Kind kind;

  @Option(
      names = "--field",
      paramLabel = "NAME",
      description =
          "The JSON field or TSV column with the sentence; a column by its header, or by its number"
              + " from 1. The format jsonl carries the other fields along (default: whole lines).")
  public @Nullable String field;

  public Layout layout(Path file) {
    Kind chosen = kind == null ? implied(file) : kind;
    if (chosen == Kind.TEXT) {
      if (field != null) {
        throw new IllegalArgumentException("--field needs --input-format jsonl or tsv");
      }
      return Layout.text();
    } else if (field == null) {
      throw new IllegalArgumentException(
          (Choices.spell(chosen) + " input needs --field, to say where the sentence is")
              + "; --input-format text takes whole lines");
    }
    return chosen == Kind.JSONL ? Layout.jsonLines(field) : Layout.tsv(field);
  }

  /** Refuses a file whose name says that it has fields, for a command that takes whole lines. */
  public static void requireText(Path file) {
    if (implied(file) != Kind.TEXT) {
      throw new InputException(
          (file + " is named as " + Choices.spell(implied(file)) + ", but must have one plain")
              + " sentence a line; check the order of the files, or take the sentences out of it");
    }
  }

  private static Kind implied(Path file) {
    if (Compression.isNamed(file, ".jsonl") || Compression.isNamed(file, ".ndjson")) {
      return Kind.JSONL;
    }
    return Compression.isNamed(file, ".tsv") ? Kind.TSV : Kind.TEXT;
  }
}
