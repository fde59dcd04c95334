package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.util.concurrent.CancellationException;
import java.util.function.Predicate;
import org.detbs.DecoderException;
import org.detbs.cli.flags.Choices;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.StreamSink;
import org.detbs.corpus.input.InputException;
import picocli.CommandLine;
import picocli.CommandLine.MissingParameterException;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * Runs a command line, and turns what goes wrong into an exit status and one line with the cause.
 *
 * @param isRefusal tells a fault of the call or its input from any other failure
 */
record Invocation(Console console, Predicate<Throwable> isRefusal) {
  Invocation(Console console) {
    this(console, e -> e instanceof DecoderException || e instanceof InputException);
  }

  int execute(CommandLine line, String... args) {
    return Choices.registerOn(line)
        .setExpandAtFiles(false)
        .setOut(new PrintWriter(new OutputStreamWriter(console.out(), UTF_8), true))
        .setErr(new PrintWriter(new OutputStreamWriter(console.err(), UTF_8), true))
        .setParameterExceptionHandler((e, given) -> wrongCall(e))
        .setExecutionExceptionHandler((e, command, parsed) -> failure(e))
        .execute(args);
  }

  private int wrongCall(ParameterException thrown) {
    CommandLine line = thrown.getCommandLine();
    CommandSpec command = line.getCommandSpec();
    // A flag that is missing because it is misspelt is reported as misspelt.
    ParameterException e =
        thrown instanceof MissingParameterException && !line.getUnmatchedArguments().isEmpty()
            ? new UnmatchedArgumentException(line, line.getUnmatchedArguments())
            : thrown;
    String hint = "see '" + command.qualifiedName() + " --help'";
    if (!command.subcommands().isEmpty()) {
      hint =
          "start with one of " + String.join(", ", command.subcommands().keySet()) + ", or " + hint;
    } else if (e instanceof UnmatchedArgumentException unknown
        && !unknown.getSuggestions().isEmpty()) {
      hint = "did you mean " + String.join(" or ", unknown.getSuggestions()) + "? Or " + hint;
    } else if (e instanceof UnmatchedArgumentException unknown && !unknown.isUnknownOption()) {
      hint = "is a flag missing before it? Or " + hint;
    } else if (e instanceof MissingParameterException missing
        && missing.getMissing().contains(command.findOption("--model"))) {
      hint = "name a checkpoint or try --model demo, and " + hint;
    }
    console.say(e.getMessage() + "; " + hint);
    return ExitStatus.WRONG_CALL;
  }

  private int failure(Exception e) {
    // Spark wraps what a task threw.
    for (Throwable cause = e; cause != null; cause = cause.getCause()) {
      if (isRefusal.test(cause)) {
        console.say(String.valueOf(cause.getMessage()));
        return ExitStatus.WRONG_CALL;
      }
    }
    Throwable cause = e instanceof UncheckedIOException unchecked ? unchecked.getCause() : e;
    if (cause instanceof StreamSink.ReaderLeft) {
      return ExitStatus.DONE;
    } else if (cause instanceof AccessDeniedException) {
      console.say("reading or writing failed: " + cause.getMessage() + ": permission denied");
    } else if (cause instanceof IOException) {
      console.say("reading or writing failed: " + cause.getMessage());
    } else if (cause instanceof CancellationException) {
      console.say("stopped: " + cause.getMessage());
    } else {
      e.printStackTrace(console.err());
    }
    return ExitStatus.FAILED;
  }
}
