package org.detbs;

import com.google.gson.Gson;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** The models and sentences that tests share. */
public final class Fixtures {
  public static final Path FOLDER = Path.of("src/test/resources/fixtures");

  /** A tiny model that has half learnt the example sentences. */
  public static final Path MARIAN = FOLDER.resolve("marian");

  public static final Path DEMO = Path.of("models/demo");

  private Fixtures() {}

  /** What a peer made of one pair of sentences; src/test/python has the scripts. */
  public record Recorded(
      String source,
      int[] sourceIds,
      String target,
      int[] targetIds,
      double[] targetLogProbs,
      List<String> greedyTokens,
      double[] greedyLogProbs,
      String greedyText,
      String sourceLanguage,
      String targetLanguage,
      boolean pretokenized) {}

  /** Returns every tiny model. */
  public static List<Path> all() {
    try (Stream<Path> files = Files.list(FOLDER)) {
      return files.filter(Files::isDirectory).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns whether a tiny model lacks a tokeniser. */
  public static boolean takesTokens(Path model) {
    return recorded(model).get(0).pretokenized();
  }

  public static List<Recorded> recorded(Path model) {
    return lines(FOLDER.resolve(model.getFileName() + ".jsonl")).stream()
        .map(line -> new Gson().fromJson(line, Recorded.class))
        .toList();
  }

  public static List<String> german() {
    return lines(Path.of("examples/de.txt"));
  }

  /** Returns sentences of up to eight words, drawn from the German examples. */
  public static List<String> shuffledSentences(int count) {
    Random random = new Random(5);
    List<String> words = Arrays.asList(String.join(" ", german()).split(" ", -1));
    List<String> sentences = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Collections.shuffle(words, random);
      sentences.add(String.join(" ", words.subList(0, 1 + random.nextInt(8))));
    }
    return sentences;
  }

  public static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Copies a model's files into a folder, for a test to damage. */
  public static Path copy(Path model, Path into) throws IOException {
    for (Path file : filesUnder(model)) {
      Path copy = into.resolve(model.relativize(file));
      Files.createDirectories(copy.getParent());
      Files.copy(file, copy);
    }
    return into;
  }

  /** Returns the files in a folder and in its subfolders, in order. */
  public static List<Path> filesUnder(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(Files::isRegularFile).sorted().toList();
    }
  }

  public static List<String> texts(Translation translation) {
    return translation.hypotheses().stream().map(Hypothesis::text).toList();
  }
}
