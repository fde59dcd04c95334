package org.detbs.eval;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonParseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a sweep keeps each point as it is measured, so that it can go on after a stop. {@code
 * sweep.json} says what was measured, and {@code points/} has a file for each setting.
 */
public record SweepFolder(Path folder) {
  private static final int FORMAT = 1;
  private static final Gson GSON = new GsonBuilder().serializeSpecialFloatingPointValues().create();

  private record Header(int format, @Nullable Map<String, String> inputs) {}

  /**
   * Opens a folder that is new, empty, or from a sweep with the same inputs.
   *
   * @param inputs by name, whatever a point depends on apart from its setting
   * @throws IllegalArgumentException for any other folder, naming what differs
   */
  public static SweepFolder open(Path folder, Map<String, String> inputs) throws IOException {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new IllegalArgumentException(folder + " is a file; a sweep needs a folder");
    }
    Files.createDirectories(folder);
    Path file = folder.resolve("sweep.json");
    if (Files.exists(file)) {
      requireSame(file, inputs);
    } else {
      try (Stream<Path> entries = Files.list(folder)) {
        if (entries.anyMatch(entry -> !entry.equals(partial(file)))) {
          throw new IllegalArgumentException(folder + " holds other files; name a new folder");
        }
      }
      write(file, new Header(FORMAT, inputs));
    }
    Files.createDirectories(folder.resolve("points"));
    return new SweepFolder(folder);
  }

  /** Returns nothing for a point that a power cut left damaged, so that it is measured again. */
  public Optional<Evaluation> find(Setting setting) throws IOException {
    return Files.exists(file(setting))
        ? read(file(setting), Evaluation.class).filter(point -> point.medianBleus() != null)
        : Optional.empty();
  }

  public void keep(Setting setting, Evaluation evaluation) throws IOException {
    write(file(setting), evaluation);
  }

  private Path file(Setting setting) {
    String name = "k" + setting.k() + "-" + setting.series().id() + "-" + setting.valueText();
    return folder.resolve("points").resolve(name + ".json");
  }

  private static void requireSame(Path file, Map<String, String> inputs) throws IOException {
    Header header = read(file, Header.class).orElse(new Header(0, null));
    Map<String, String> before = header.inputs();
    if (header.format() != FORMAT || before == null) {
      throw new IllegalArgumentException(file + " is damaged, or from a later version of detbs");
    }
    TreeSet<String> changed = new TreeSet<>(inputs.keySet());
    changed.addAll(before.keySet());
    changed.removeIf(name -> inputs.getOrDefault(name, "").equals(before.getOrDefault(name, "")));
    if (!changed.isEmpty()) {
      throw new IllegalArgumentException(
          file.getParent()
              + " holds a sweep that differs in: "
              + String.join(", ", changed)
              + "; name a new folder");
    }
  }

  private static <T> Optional<T> read(Path file, Class<T> type) throws IOException {
    try {
      return Optional.ofNullable(GSON.fromJson(Files.readString(file), type));
    } catch (JsonParseException e) {
      return Optional.empty();
    }
  }

  private static void write(Path file, Object content) throws IOException {
    Files.writeString(partial(file), GSON.toJson(content) + "\n");
    Files.move(partial(file), file, StandardCopyOption.ATOMIC_MOVE);
  }

  private static Path partial(Path file) {
    return file.resolveSibling(file.getFileName() + ".partial");
  }
}
