package org.detbs.cli.flags;

import java.nio.charset.Charset;
import java.nio.file.Path;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputFormat;
import org.detbs.corpus.input.Layout;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flag for input that is not UTF-8. */
public final class EncodingFlag {
  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = Named.class,
      description =
          "The input's encoding, such as windows-1252 (default: UTF-8, or what a byte-order mark"
              + " says). Output is always UTF-8.")
  public @Nullable Charset charset;

  /** Returns a file, or standard input for {@code -}. */
  public static Input input(Path file, @Nullable Charset charset, Layout layout, Console console) {
    Input input =
        file.toString().equals("-")
            ? Input.standard(console.in(), charset, layout)
            : Input.of(file, charset, layout);
    return input.warningTo(warning -> console.say("warning: " + warning));
  }

  /** Returns an input that has a sentence on each line, and no other fields. */
  public Input sentences(Path file, Console console) {
    InputFlags.requireText(file);
    return input(file, charset, InputFormat.of(file).wholeLines(), console);
  }

  /** Accepts Java's names of encodings, and Python's latin-1 and utf-8-sig. */
  static final class Named implements ITypeConverter<Charset> {
    @Override
    public Charset convert(String name) {
      try {
        return Charset.forName(name.replaceAll("(?i)(?<=^latin)-|(?<=^utf-8)-sig$", ""));
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(
            "'" + name + "' is not an encoding, such as UTF-16LE, windows-1252 or Shift_JIS");
      }
    }
  }
}
