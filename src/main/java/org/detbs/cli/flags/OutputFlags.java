package org.detbs.cli.flags;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.resume.OutputFile;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where results go. */
public final class OutputFlags {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description =
          "A new file for the results, compressed if it ends in .gz or .zst (default: standard"
              + " output).")
  @Nullable Path output;

  @Option(names = "--overwrite", description = "Replace the --output if it exists.")
  boolean overwrite;

  /** Returns the output's path, or null for standard output. */
  public @Nullable Path path() {
    boolean standard = output == null || output.toString().matches("-|/dev/stdout");
    return standard ? null : output;
  }

  /** Returns the output's path if it is a file, and null if it is a pipe or a device. */
  public @Nullable Path file() {
    Path path = path();
    return path == null
            || Files.isRegularFile(path)
            || Files.isDirectory(path)
            || !Files.exists(path)
        ? path
        : null;
  }

  public boolean impliesJsonl() {
    return output != null && Compression.isNamed(output, ".jsonl");
  }

  public OutputFile.IfExists ifExists() {

    return overwrite ? OutputFile.IfExists.OVERWRITE : OutputFile.IfExists.REFUSE;
  }

  /** Refuses an output that would destroy something, before any work is done. */
  public void check(OutputFile.IfExists ifExists, List<Input> inputs) throws IOException {
    Path file = file();
    if (file != null) {
      OutputFile.check(file, ifExists, inputs);
    } else if (path() == null) {
      for (Input input : inputs) {
        input.requireNot(Path.of("/dev/stdout")); // With >>, a run would never end.
      }
    }
  }

  /** Opens the output for results that cannot be resumed. */
  public StreamSink stream(Console console, int windowLines) throws IOException {
    Path path = path();
    if (path == null) {
      return new StreamSink(console.out(), Compression.NONE, windowLines);
    }
    OpenOption[] mode =
        overwrite || file() == null
            ? new OpenOption[0]
            : new OpenOption[] {StandardOpenOption.CREATE_NEW};
    try {
      return new StreamSink(Files.newOutputStream(path, mode), Compression.of(path), windowLines);
    } catch (FileSystemException e) {
      throw InputException.unwritable(path, e);
    }
  }
}
