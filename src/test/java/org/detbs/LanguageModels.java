package org.detbs;

import com.google.gson.Gson;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The tiny language models, and what transformers made of them. */
public final class LanguageModels {
  public static final Path FOLDER = Path.of("src/test/resources/language-models");

  /** The most tokens of a recorded greedy output. */
  public static final int LENGTH = 10;

  private LanguageModels() {}

  /** One prompt with one pair of sentences; make_language_model_fixtures.py records it. */
  public record Recorded(
      String prompt,
      boolean chat,
      String source,
      int[] promptIds,
      String target,
      double[] targetLogProbs,
      List<String> greedyTokens,
      double[] greedyLogProbs,
      String greedyText) {

    /** Returns the options under which greedy search is transformers'. */
    public DecodeOptions.Builder greedy() {
      return DecodeOptions.builder()
          .prompt(prompt)
          .chat(chat)
          .beamSize(1)
          .strategy(Strategy.beam())
          .minLength(0)
          .maxLength(LENGTH)
          .allowUnknown(true)
          .tokens(true);
    }
  }

  /** Returns the folder of every model, adapters apart. */
  public static List<Path> all() {
    try (Stream<Path> files = Files.list(FOLDER)) {
      return files.filter(folder -> Files.exists(folder.resolve("config.json"))).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static List<Recorded> recorded(Path model) {
    return Fixtures.lines(FOLDER.resolve(model.getFileName() + ".jsonl")).stream()
        .map(line -> new Gson().fromJson(line, Recorded.class))
        .toList();
  }
}
