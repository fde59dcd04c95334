package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.detbs.corpus.InputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where a short report goes, and in which form. */
final class ResultFlags {
  enum Form {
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
  @Nullable Form form;

  boolean jsonl() {
    return form == null
        ? output != null && output.toString().endsWith(".jsonl")
        : form == Form.JSONL;
  }

  Writer open(Console console) throws IOException {
    if (output == null) {
      return new OutputStreamWriter(console.out(), UTF_8);
    }
    try {
      return Files.newBufferedWriter(output, StandardOpenOption.CREATE_NEW);
    } catch (FileAlreadyExistsException e) {
      throw new InputException(output + " exists; remove it, or name another output", e);
    } catch (FileSystemException e) {
      throw new InputException("cannot write " + output + "; check its folder", e);
    }
  }
}
