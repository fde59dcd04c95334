package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.detbs.corpus.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where results go, and as text or as JSON Lines. */
final class OutputFlags {
  enum FormatName {
    TEXT,
    JSONL
  }

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "A new file for the results (default: standard output).")
  @Nullable Path output;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "text (default) or jsonl, which an --output ending in .jsonl implies.")
  @Nullable FormatName format;

  @Option(names = "--quiet", description = "Print only warnings and errors to standard error.")
  boolean quiet;

  boolean jsonl() {
    return format == null
        ? output != null && output.toString().endsWith(".jsonl")
        : format == FormatName.JSONL;
  }

  Writer open(Console console) throws IOException {
    if (output == null) {
      return new BufferedWriter(new OutputStreamWriter(console.out(), UTF_8));
    }
    try {
      return Files.newBufferedWriter(output, StandardOpenOption.CREATE_NEW);
    } catch (FileAlreadyExistsException e) {
      throw new InputException(output + " exists; remove it, or name another output", e);
    } catch (NoSuchFileException e) {
      throw new InputException("cannot write " + output + ": its folder does not exist", e);
    }
  }
}
