package org.detbs.cli;

import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedSet;
import java.util.TreeSet;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/**
 * Lists what the commands accept, one fact a line. It finds them by reflection, so that it also
 * runs against the jar of an earlier release.
 */
final class FlagList {
  static final List<String> COMMANDS =
      List.of("decode", "score", "eval", "sweep", "tune", "bench", "check", "spark");

  private FlagList() {}

  public static void main(String[] args) {
    facts().forEach(System.out::println);
  }

  /**
   * Returns lines such as "decode --format VALUE", "decode --format moses", "decode 0 OPTIONAL".
   */
  static SortedSet<String> facts() {
    SortedSet<String> facts = new TreeSet<>();
    for (String command : COMMANDS) {
      CommandSpec spec = spec(command);
      for (OptionSpec option : spec.options()) {
        for (String name : option.names()) {
          forms(option).forEach(form -> facts.add(command + " " + name + " " + form));
        }
      }
      for (PositionalParamSpec parameter : spec.positionalParameters()) {
        String place = command + " " + parameter.index().min() + " ";
        forms(parameter).forEach(form -> facts.add(place + form));
      }
    }
    return facts;
  }

  /** Returns the flags of a command, or of the Spark job, with their initial values. */
  static CommandSpec spec(String command) {
    String name =
        command.equals("spark")
            ? "SparkJob"
            : Character.toUpperCase(command.charAt(0)) + command.substring(1) + "Command";
    try {
      Constructor<?> constructor =
          Class.forName("org.detbs.cli." + name).getDeclaredConstructors()[0];
      constructor.setAccessible(true);
      Method console = constructor.getParameterTypes()[0].getDeclaredMethod("ofProcess");
      console.setAccessible(true);
      return CommandSpec.forAnnotatedObject(constructor.newInstance(console.invoke(null)));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("the command " + command + " is gone", e);
    }
  }

  private static List<String> forms(ArgSpec argument) {
    List<String> forms = new ArrayList<>();
    boolean isSwitch = argument.isOption() && argument.arity().max() == 0;
    forms.add(isSwitch ? "SWITCH" : "VALUE");
    forms.add(argument.required() ? "REQUIRED" : "OPTIONAL");
    if (argument.isMultiValue()) {
      forms.add(argument.splitRegex().isEmpty() ? "REPEATED" : "LIST");
    }
    Class<?> type = argument.auxiliaryTypes()[0];
    if (type.isEnum()) {
      for (Object constant : type.getEnumConstants()) {
        forms.add(((Enum<?>) constant).name().toLowerCase(Locale.ROOT).replace('_', '-'));
      }
    }
    return forms;
  }
}
