package org.detbs.cli.flags;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.TypeConversionException;

/** Enum constants as the command line spells them: {@code CUDA_FUSED} is {@code cuda-fused}. */
public final class Choices {
  private Choices() {}

  public static String spell(Object constant) {
    return ((Enum<?>) constant).name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Makes every flag of a command and its subcommands that takes an enum accept that spelling. */
  public static CommandLine registerOn(CommandLine line) {
    for (OptionSpec option : line.getCommandSpec().options()) {
      Class<?> type = option.auxiliaryTypes()[0];
      if (type.isEnum()) {
        register(line, type);
      }
    }
    line.getSubcommands().values().forEach(Choices::registerOn);
    return line;
  }

  /** Returns the constant of an enum that is spelt so. */
  public static <T> T parse(Class<T> type, String name) {
    T[] constants = type.getEnumConstants();
    List<String> names = Arrays.stream(constants).map(Choices::spell).toList();
    if (!names.contains(name)) {
      throw new IllegalArgumentException(
          "'" + name + "' is not one of " + String.join(", ", names));
    }
    return constants[names.indexOf(name)];
  }

  private static <T> void register(CommandLine command, Class<T> type) {
    command.registerConverter(
        type,
        name -> {
          try {
            return parse(type, name);
          } catch (IllegalArgumentException e) {
            throw new TypeConversionException(e.getMessage());
          }
        });
  }
}
