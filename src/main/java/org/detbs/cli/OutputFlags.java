package org.detbs.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.corpus.Compression;
import org.detbs.corpus.OutputFile;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where results go. */
final class OutputFlags {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description =
          "A new file for the results, compressed if it ends in .gz or .zst (default: standard"
              + " output).")
  @Nullable Path output;

  @Option(
      names = "--resume",
      description =
          "Go on with the --output of a run that broke off, or start it if there is none.")
  boolean resume;

  @Option(names = "--overwrite", description = "Replace the --output if it exists.")
  boolean overwrite;

  @Option(names = "--quiet", description = "Print only warnings and errors to standard error.")
  boolean quiet;

  /** Returns the output's path, or null for standard output. */
  @Nullable Path path() {
    boolean standard = output == null || output.toString().matches("-|/dev/stdout");
    return standard ? null : output;
  }

  /** Returns the output's path if it is a file, and null if it is a pipe or a device. */
  @Nullable Path file() {
    Path path = path();
    return path == null
            || Files.isRegularFile(path)
            || Files.isDirectory(path)
            || !Files.exists(path)
        ? path
        : null;
  }

  boolean impliesJsonl() {
    return output != null && Compression.isNamed(output, ".jsonl");
  }

  OutputFile.IfExists ifExists() {
    if (resume && overwrite) {
      throw new IllegalArgumentException("give --resume or --overwrite, not both");
    } else if (resume && file() == null) {
      throw new IllegalArgumentException("--resume needs a file as --output");
    } else if (resume) {
      return OutputFile.IfExists.RESUME;
    }
    return overwrite ? OutputFile.IfExists.OVERWRITE : OutputFile.IfExists.REFUSE;
  }
}
