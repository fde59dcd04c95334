package org.detbs.eval;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonParseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a sweep keeps each point as it is measured, so that it can go on after a stop. {@code
 * sweep.json} says what was measured, and {@code points/} has a file for each setting. The names in
 * {@link Header} and {@link Kept} are the folder's format: docs/stability.md.
 */
public record SweepFolder(Path folder) {
  private static final int VERSION = 2;
  private static final Gson GSON =
      new GsonBuilder().serializeNulls().disableHtmlEscaping().create();

  private record Header(int version, @Nullable Map<String, String> inputs) {}

  /**
   * A point's file. JSON has no NaN, so a value that is undefined is null.
   *
   * @param bySentence each sentence's value of the measures other than median BLEU; the first
   *     release did not write it
   * @param acceptedLists the fingerprint of the lists that the point was measured against, if any
   */
  private record Kept(
      @Nullable Map<String, @Nullable Double> measures,
      double @Nullable [] medianBleus,
      @Nullable Map<String, @Nullable List<@Nullable Double>> bySentence,
      @Nullable String acceptedLists) {}

  /**
   * Opens a folder that is new, empty, or from a sweep that had the same inputs or measured
   * nothing.
   *
   * @param inputs by name, whatever a point depends on apart from its setting
   * @throws IllegalArgumentException for any other folder, naming what differs
   */
  public static SweepFolder open(Path folder, Map<String, String> inputs) throws IOException {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new IllegalArgumentException(folder + " is a file; name a folder for the sweep");
    }
    Files.createDirectories(folder);
    Path file = folder.resolve("sweep.json");
    Path points = folder.resolve("points");
    if (!Files.exists(file) && holds(folder, entry -> !entry.equals(partial(file)))) {
      throw new IllegalArgumentException(folder + " holds other files; name a new folder");
    }
    if (!Files.exists(file) || (Files.isDirectory(points) && !holds(points, point -> true))) {
      write(file, new Header(VERSION, inputs));
    } else {
      requireSame(file, inputs);
    }
    Files.createDirectories(points);
    return new SweepFolder(folder);
  }

  /**
   * Returns the names of the inputs that a folder of format version 1 lists. That version listed
   * other files of a model than later ones do. Empty for any other folder, or one without points.
   */
  public static Optional<Set<String>> inputsOfVersion1(Path folder) throws IOException {
    Path file = folder.resolve("sweep.json");
    Path points = folder.resolve("points");
    if (!Files.exists(file) || (Files.isDirectory(points) && !holds(points, point -> true))) {
      return Optional.empty();
    }
    return Optional.ofNullable(read(file, Header.class))
        .filter(header -> header.version() == 1)
        .map(Header::inputs)
        .map(Map::keySet);
  }

  /**
   * Returns a stored point with the measures that it has, or nothing if its file is absent or
   * damaged, as by a power cut.
   *
   * @param acceptedLists the fingerprint of the accepted lists in use, or null. Measures that were
   *     taken against other lists are left out.
   */
  public Optional<Evaluation> find(Setting setting, @Nullable String acceptedLists)
      throws IOException {
    Kept kept = Files.exists(file(setting)) ? read(file(setting), Kept.class) : null;
    if (kept == null || kept.measures() == null || kept.medianBleus() == null) {
      return Optional.empty();
    }
    int sentences = kept.medianBleus().length;
    Map<Measure, Double> measures = new EnumMap<>(Measure.class);
    Map<Measure, double[]> bySentence = new EnumMap<>(Measure.class);
    bySentence.put(Measure.MEDIAN_BLEU, kept.medianBleus());
    for (Measure measure : Measure.values()) {
      boolean stale =
          measure.needsAcceptedLists() && !Objects.equals(acceptedLists, kept.acceptedLists());
      if (kept.measures().containsKey(measure.id()) && !stale) {
        measures.put(measure, orNaN(kept.measures().get(measure.id())));
        List<@Nullable Double> values =
            kept.bySentence() == null ? null : kept.bySentence().get(measure.id());
        if (values != null && values.size() == sentences) {
          bySentence.put(measure, values.stream().mapToDouble(SweepFolder::orNaN).toArray());
        }
      }
    }
    return Optional.of(new Evaluation(sentences, measures, bySentence));
  }

  public void keep(Setting setting, Evaluation evaluation, @Nullable String acceptedLists)
      throws IOException {
    Map<String, @Nullable List<@Nullable Double>> bySentence = new LinkedHashMap<>();
    evaluation
        .bySentence()
        .forEach((measure, values) -> bySentence.put(measure.id(), boxed(values)));
    bySentence.remove(Measure.MEDIAN_BLEU.id());
    double[] medianBleus = evaluation.bySentence().get(Measure.MEDIAN_BLEU);
    write(
        file(setting),
        new Kept(evaluation.nullableMeasures(), medianBleus, bySentence, acceptedLists));
  }

  private static double orNaN(@Nullable Double value) {
    return value == null ? Double.NaN : value;
  }

  private static List<@Nullable Double> boxed(double[] values) {
    List<@Nullable Double> boxed = new ArrayList<>();
    for (double value : values) {
      boxed.add(Double.isNaN(value) ? null : value);
    }
    return boxed;
  }

  private Path file(Setting setting) {
    String name = "k" + setting.k() + "-" + setting.series().id() + "-" + setting.valueText();
    return folder.resolve("points").resolve(name + ".json");
  }

  private static void requireSame(Path file, Map<String, String> inputs) throws IOException {
    Header header = read(file, Header.class);
    if (header != null && header.version() > VERSION) {
      throw new IllegalArgumentException(
          file + " has format version " + header.version() + "; use the later detbs that wrote it");
    } else if (header == null || header.version() < 1 || header.inputs() == null) {
      throw new IllegalArgumentException(file + " is damaged; name a new folder");
    }
    Map<String, String> before = header.inputs();
    Set<String> changed = new TreeSet<>(inputs.keySet());
    changed.addAll(before.keySet());
    changed.removeIf(name -> Objects.equals(inputs.get(name), before.get(name)));
    if (!changed.isEmpty()) {
      throw new IllegalArgumentException(
          (file.getParent() + " holds a sweep that differs in: " + String.join(", ", changed))
              + "; name a new folder");
    }
  }

  private static boolean holds(Path folder, Predicate<Path> kind) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.anyMatch(kind);
    }
  }

  private static <T> @Nullable T read(Path file, Class<T> type) throws IOException {
    try {
      return GSON.fromJson(new String(Files.readAllBytes(file), UTF_8), type);
    } catch (JsonParseException e) {
      return null;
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
