import java.io.IOException;
import java.lang.reflect.Constructor;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.detbs.cli.progress.Console;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Writes the completion script for bash and zsh. Arguments: the compiled classes, and the file. */
public final class Completion {
  private Completion() {}

  public static void main(String[] args) throws IOException, ReflectiveOperationException {
    CommandLine detbs = new CommandLine(CommandSpec.create().name("detbs"));
    detbs.getCommandSpec().mixinStandardHelpOptions(true);
    for (Map.Entry<String, Class<?>> command : commands(Path.of(args[0])).entrySet()) {
      detbs.addSubcommand(command.getKey(), flagsOf(command.getValue()));
    }
    Path script = Path.of(args[1]);
    Files.createDirectories(script.getParent());
    Files.writeString(script, AutoComplete.bash("detbs", detbs));
  }

  /** Finds the subcommands by their classes' names: DecodeCommand is {@code decode}. */
  private static Map<String, Class<?>> commands(Path classes)
      throws IOException, ClassNotFoundException {
    Map<String, Class<?>> commands = new TreeMap<>();
    try (DirectoryStream<Path> files =
        Files.newDirectoryStream(classes.resolve("org/detbs/cli"), "*Command.class")) {
      for (Path file : files) {
        String name = file.getFileName().toString().replace("Command.class", "");
        commands.put(
            name.toLowerCase(Locale.ROOT), Class.forName("org.detbs.cli." + name + "Command"));
      }
    }
    return commands;
  }

  private static CommandSpec flagsOf(Class<?> command) throws ReflectiveOperationException {
    Constructor<?> constructor = command.getDeclaredConstructor(Console.class);
    constructor.setAccessible(true);
    Object neverRun =
        constructor.newInstance(new Console(System.in, System.out, System.err, false, false));
    CommandSpec flags = CommandSpec.create().mixinStandardHelpOptions(true);
    for (OptionSpec option : CommandSpec.forAnnotatedObject(neverRun).options()) {
      // The script keeps a flag's values under its label, which flags must therefore not share.
      OptionSpec.Builder copy = option.toBuilder().paramLabel(option.longestName());
      Object[] choices = option.auxiliaryTypes()[0].getEnumConstants();
      if (choices != null) {
        copy.completionCandidates(Stream.of(choices).map(Completion::spell).toList());
      }
      flags.addOption(copy.build());
    }
    return flags;
  }

  /** picocli would offer CUDA_FUSED, where the command line takes cuda-fused. */
  private static String spell(Object constant) {
    return ((Enum<?>) constant).name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
