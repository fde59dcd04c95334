package org.detbs;

import com.google.gson.Gson;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A tiny model of any kind, with its recorded sentences and the options that it needs. */
record DeviceFixture(Path folder, List<Pair> pairs) {
  private static final int SENTENCES = 3;

  /** The fields of a recorded line that say how to call the model. Those it lacks are null. */
  record Pair(
      String source,
      String target,
      String sourceLanguage,
      String targetLanguage,
      boolean pretokenized,
      String prompt,
      boolean chat) {}

  /**
   * Returns every translation model and every language model, or with {@code -Dfixtures=REGEX}
   * those whose names match.
   */
  static List<DeviceFixture> all() {
    return Stream.concat(Fixtures.all().stream(), LanguageModels.all().stream())
        .filter(
            folder -> folder.getFileName().toString().matches(System.getProperty("fixtures", ".*")))
        .map(DeviceFixture::of)
        .toList();
  }

  static DeviceFixture of(Path folder) {
    Path recorded = folder.resolveSibling(folder.getFileName() + ".jsonl");
    return new DeviceFixture(
        folder,
        Fixtures.lines(recorded).stream()
            .map(line -> new Gson().fromJson(line, Pair.class))
            .toList());
  }

  /** Returns whether a search ran to its end. A model with random weights may write only spaces. */
  static boolean wasSearched(Translation result) {
    return result.error() == null
        ? !result.hypotheses().isEmpty()
        : result.error().equals("every output was blank");
  }

  Decoder load(String device, Precision precision, LoadOptions.Selector selector) {
    LoadOptions.Builder options =
        LoadOptions.builder().device(device).precision(precision).selector(selector).threads(1);
    return Decoder.load(folder, options.pretokenized(pairs.get(0).pretokenized()).build());
  }

  DecodeOptions.Builder options() {
    Pair first = pairs.get(0);
    DecodeOptions.Builder options = DecodeOptions.builder();
    Optional.ofNullable(first.sourceLanguage()).ifPresent(options::sourceLanguage);
    Optional.ofNullable(first.targetLanguage()).ifPresent(options::targetLanguage);
    Optional.ofNullable(first.prompt()).ifPresent(text -> options.prompt(text).chat(first.chat()));
    return options;
  }

  List<String> sources() {
    return pairs.stream().limit(SENTENCES).map(Pair::source).toList();
  }

  List<String> targets() {
    return pairs.stream().limit(SENTENCES).map(Pair::target).toList();
  }

  List<Score> score(Decoder decoder) {
    return decoder.score(sources(), targets(), options().build());
  }

  @Override
  public String toString() {
    return folder.getFileName().toString();
  }
}
