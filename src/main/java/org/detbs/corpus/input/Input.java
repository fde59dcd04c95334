package org.detbs.corpus.input;

import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A file or a pipe that the user named, and how to read it. */
public final class Input {
  /** If this many records at the start all fail, the flags are wrong and the file is refused. */
  private static final int TRIAL_LINES = 100;

  private final Path path;
  private final @Nullable InputStream standard;
  private final @Nullable Charset encoding;
  private final Layout layout;
  private final Set<String> warned = ConcurrentHashMap.newKeySet();
  private Consumer<String> warnings = warning -> {};

  private Input(
      Path path, @Nullable InputStream standard, @Nullable Charset encoding, Layout layout) {
    this.path = path;
    this.standard = standard;
    this.encoding = encoding;
    this.layout = layout;
  }

  public static Input of(Path file, @Nullable Charset encoding, Layout layout) {
    if (!Files.exists(file) || Files.isDirectory(file)) {
      throw new InputException(
          file
              + (Files.exists(file)
                  ? " is a folder; name a file in it"
                  : ": no such file; check the path"));
    }
    return new Input(file, null, encoding, layout);
  }

  public static Input standard(InputStream in, @Nullable Charset encoding, Layout layout) {
    return new Input(Path.of("/dev/stdin"), in, encoding, layout);
  }

  /** Sends doubts about the input as a whole to a listener, each once, and returns this input. */
  public Input warningTo(Consumer<String> listener) {
    warnings = listener;
    return this;
  }

  public Path path() {
    return path;
  }

  public String name() {
    return standard == null ? path.toString() : "standard input";
  }

  /** Returns whether it is a regular file, which can be read twice and never blocks. */
  public boolean isFile() {
    return standard == null && Files.isRegularFile(path);
  }

  /** Refuses a file that a run would write, if it is this input under any name. */
  public void requireNot(Path written) throws IOException {
    if (Files.isRegularFile(written) && Files.exists(path) && Files.isSameFile(written, path)) {
      throw new InputException(written + " is the input; name another output");
    }
  }

  /** Refuses a second input that is the same pipe as this one; {@code roles} names the two. */
  public void requireApartFrom(Input other, String roles) {
    if (!isFile() && path.equals(other.path)) {
      throw new InputException(name() + " cannot be both " + roles + "; name a file for one");
    }
  }

  /** Returns what a record's {@link Line#number} counts: "line" or "element". */
  public String unit() {
    return layout.unit();
  }

  public Lines open() {
    try {
      InputStream in = standard == null ? new FileInputStream(path.toFile()) : standard;
      return new Lines(in, name(), encoding, layout, !isFile(), this::warn);
    } catch (FileNotFoundException e) {
      throw new InputException("cannot read " + e.getMessage() + "; check its permissions", e);
    }
  }

  /** Reads every sentence into memory, and refuses the input if any line is bad. */
  public List<String> readAll() {
    List<String> all = new ArrayList<>();
    try (Lines lines = open()) {
      for (Line line = lines.next(); line != null; line = lines.next()) {
        all.add(line.require(name()));
      }
    }
    return List.copyOf(all);
  }

  /**
   * Reads a file through, so that damage shows before any work is done, and returns its number of
   * sentences. Returns nothing for a pipe.
   */
  public OptionalLong survey() {
    if (!isFile()) {
      return OptionalLong.empty();
    }
    try (Lines lines = open()) {
      if (layout.hasFields()) {
        requireSomeField(lines);
      }
      return OptionalLong.of(lines.countAll());
    }
  }

  private void warn(String warning) {
    if (warned.add(warning)) {
      warnings.accept(warning);
    }
  }

  private void requireSomeField(Lines lines) {
    String first = null;
    for (int id = 0; id < TRIAL_LINES; id++) {
      Line line = lines.next();
      if (line == null) {
        break;
      } else if (line.error() == null && line.fields() != null) {
        return;
      } else if (line.error() != null && first == null) {
        first = unit() + " " + line.number() + ": " + line.error();
      }
    }
    if (first != null) {
      throw new InputException(name() + ": " + first + "; check --field and --input-format");
    }
  }
}
