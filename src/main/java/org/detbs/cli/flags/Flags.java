package org.detbs.cli.flags;

import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** Passing flags on to the library's options, which alone know the defaults and the ranges. */
public final class Flags {
  private Flags() {}

  public static <T> void ifGiven(@Nullable T value, Consumer<T> setter) {
    if (value != null) {
      setter.accept(value);
    }
  }

  /** Returns the value of a flag that another group declares, or null if it was not given. */
  @SuppressWarnings("TypeParameterUnusedInFormals") // picocli holds values without their types
  static <T> @Nullable T value(CommandSpec command, String flag) {
    OptionSpec option = command.findOption(flag);
    return option == null ? null : option.getValue();
  }

  /** Builds options, and makes a value that the library refuses a wrong call. */
  public static <T> T checked(CommandSpec command, Supplier<T> options) {
    try {
      return options.get();
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command.commandLine(), e.getMessage(), e);
    }
  }
}
