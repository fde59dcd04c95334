package org.detbs.cli.flags;

import org.detbs.corpus.resume.OutputFile;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of a run through a corpus: where it writes, whether it resumes, and what it says. */
public final class CorpusFlags {
  @Mixin public OutputFlags output;

  @Option(
      names = "--resume",
      description =
          "Go on with the --output of a run that broke off, or start it if there is none.")
  public boolean resume;

  @Mixin public QuietFlag messages;

  public OutputFile.IfExists ifExists() {
    if (resume && output.overwrite) {
      throw new IllegalArgumentException("give --resume or --overwrite, not both");
    } else if (resume && output.file() == null) {
      throw new IllegalArgumentException("--resume needs a file as --output");
    }
    return resume ? OutputFile.IfExists.RESUME : output.ifExists();
  }
}
