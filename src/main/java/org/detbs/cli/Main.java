package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.detbs.DecoderException;
import org.detbs.corpus.InputException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code detbs} command: it finds the subcommand, and turns failures into one line. */
@Command(
    name = "detbs",
    description = "Gives k translations of each sentence that are good and differ from each other.",
    footer = "%nExample:%n  detbs decode --model demo examples/de.txt",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    sortOptions = false,
    sortSynopsis = false,
    abbreviateSynopsis = true,
    usageHelpWidth = 100,
    scope = ScopeType.INHERIT)
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.setProperty("OPT_OUT_TRACKING", "true"); // before any DJL class loads
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.showThreadName", "false");
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger.showLogName", "false");
    Runnable finishLoading = Preload.start(args);
    int status = run(Console.ofProcess(), args);
    finishLoading.run();
    System.exit(status);
  }

  /** Runs a command, and returns its exit status. */
  public static int run(Console console, String... args) {
    Map<String, Function<Console, Object>> commands = new LinkedHashMap<>();
    commands.put("decode", DecodeCommand::new);
    commands.put("score", ScoreCommand::new);
    commands.put("eval", EvalCommand::new);
    commands.put("sweep", SweepCommand::new);
    commands.put("tune", TuneCommand::new);
    commands.put("bench", BenchCommand::new);
    commands.put("check", CheckCommand::new);
    if (args.length > 0 && commands.containsKey(args[0])) {
      commands.keySet().retainAll(List.of(args[0])); // Reading the others' flags takes time.
    }
    CommandLine line = new CommandLine(new Main());
    commands.forEach((name, command) -> line.addSubcommand(name, command.apply(console)));
    return Choices.registerOn(line)
        .setExpandAtFiles(false)
        .setOut(new PrintWriter(new OutputStreamWriter(console.out(), UTF_8), true))
        .setErr(new PrintWriter(new OutputStreamWriter(console.err(), UTF_8), true))
        .setParameterExceptionHandler((e, given) -> wrongCall(console, e))
        .setExecutionExceptionHandler((e, command, parsed) -> failure(console, e))
        .execute(args);
  }

  private static int wrongCall(Console console, ParameterException e) {
    String hint = "see '" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'";
    if (e instanceof UnmatchedArgumentException unknown && !unknown.getSuggestions().isEmpty()) {
      hint = "did you mean " + String.join(" or ", unknown.getSuggestions()) + "? Or " + hint;
    }
    console.say(e.getMessage() + "; " + hint);
    return ExitStatus.WRONG_CALL;
  }

  private static int failure(Console console, Exception e) {
    if (e instanceof DecoderException || e instanceof InputException) {
      console.say(String.valueOf(e.getMessage()));
      return ExitStatus.WRONG_CALL;
    }
    Throwable cause = e instanceof UncheckedIOException unchecked ? unchecked.getCause() : e;
    if (cause instanceof IOException) {
      console.say("reading or writing failed: " + cause.getMessage());
    } else if (cause instanceof CancellationException) {
      console.say("stopped: " + cause.getMessage());
    } else {
      e.printStackTrace(console.err());
    }
    return ExitStatus.FAILED;
  }

  /** Reads the version from the jar. */
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Main.class.getPackage().getImplementationVersion();
      return new String[] {"detbs " + (version == null ? "(not packaged)" : version)};
    }
  }
}
