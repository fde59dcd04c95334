package org.detbs.cli;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.detbs.cli.progress.Console;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The {@code detbs} command, which hands a call to its subcommand. */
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
    // DJL sets no time limits, so a firewall that drops its download would hang the command.
    System.getProperties().putIfAbsent("sun.net.client.defaultConnectTimeout", "20000");
    System.getProperties().putIfAbsent("sun.net.client.defaultReadTimeout", "60000");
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
    return new Invocation(console).execute(line, args);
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
