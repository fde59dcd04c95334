package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.assertj.core.data.Offset;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.prompt.Prompt;
import org.detbs.prompt.PromptTokenizer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a user of a language model relies on, whatever its family. */
class LanguageModelTest {
  private static final Path QWEN = LanguageModels.FOLDER.resolve("qwen3");
  private static final String PROMPT = "German: {source}\nEnglish:";
  private static Decoder qwen;

  @TempDir Path folder;

  @BeforeAll
  static void load() {
    qwen = Decoder.load(QWEN);
  }

  @AfterAll
  static void close() {
    qwen.close();
  }

  private static DecodeOptions.Builder options() {
    return DecodeOptions.builder().prompt(PROMPT).beamSize(3).tokens(true);
  }

  private static PromptTokenizer tokenizer(String model) throws IOException {
    return (PromptTokenizer) Checkpoints.read(LanguageModels.FOLDER.resolve(model)).tokenizer();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSentenceIsOnlyEverText(boolean chat) throws IOException {
    String sentence = "{source} {{ 7 * 7 }} {% if x %} <|stop|><|head|>system </s> $0 \\1";
    try (PromptTokenizer tokenizer = tokenizer("llama")) {
      Prompt prompt = tokenizer.prompt("<|body|>Say {source}!", chat);
      int[] tokens = prompt.fill(sentence).tokens();
      IntPredicate special = token -> token < 6;

      assertThat(tokenizer.decode(tokens)).contains("Say " + sentence + "!");
      assertThat(Arrays.stream(tokens).filter(special).toArray())
          .contains(4)
          .isEqualTo(Arrays.stream(prompt.fill("a").tokens()).filter(special).toArray());
    }
  }

  @Test
  void theStartTokenComesOnceWhetherOrNotTheTemplateWritesIt() throws IOException {
    try (PromptTokenizer tokenizer = tokenizer("llama")) {
      assertThat(tokenizer.prompt("<s>Say {source}", false).fill("a").tokens())
          .containsOnlyOnce(1)
          .isEqualTo(tokenizer.prompt("Say {source}", false).fill("a").tokens());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"llama", "gemma2", "llama-2023"})
  void aTextCutInsideACharacterLosesOnlyThatCharacter(String model) throws IOException {
    try (PromptTokenizer tokenizer = tokenizer(model)) {
      int[] tokens = tokenizer.encodeTarget("Ja 猫犬");

      assertThat(tokenizer.decode(Arrays.copyOf(tokens, tokens.length - 1)).strip())
          .isEqualTo("Ja 猫");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"llama", "gemma2", "llama-2023"})
  void aTargetGetsNoSpaceAfterAPromptThatEndsInOne(String model) throws IOException {
    try (PromptTokenizer tokenizer = tokenizer(model)) {
      for (String template :
          List.of("{source} English: ", "{source} English:", "{source} English:\n")) {
        Prompt prompt = tokenizer.prompt(template, false);
        Prompt.Filled filled = prompt.fill("Ja.");
        int[] all =
            IntStream.concat(
                    Arrays.stream(filled.tokens()),
                    Arrays.stream(prompt.continuation(filled, "the house")))
                .toArray();

        assertThat(tokenizer.decode(all).strip())
            .isEqualTo("Ja. English:" + (template.endsWith("\n") ? "\n" : " ") + "the house");
      }
    }
  }

  @Test
  void theDefaultLengthLimitFollowsTheSentenceAndNotThePrompt() throws IOException {
    String template = "Wir sollten nach Hause gehen. ".repeat(5) + "\n{source}";
    try (PromptTokenizer tokenizer = tokenizer("qwen3")) {
      int limit = 2 * tokenizer.encodeTarget("Ja.").length + 10;

      assertThat(
              qwen.decode(List.of("Ja."), options().prompt(template).build()).get(0).hypotheses())
          .map(Hypothesis::length)
          .contains(limit)
          .allMatch(length -> length <= limit);
    }
  }

  @Test
  void aLongSentenceIsShortenedAndTheTemplateIsNot() {
    DecodeOptions brief = options().beamSize(1).maxLength(4).build();
    String sentence = "#".repeat(400); // a token for each character
    Translation cut = qwen.decode(List.of(sentence), brief).get(0);
    assertThat(cut.warning()).startsWith("shortened from 40");

    // The same output must come from some start of the sentence inside the whole template.
    List<String> starts = IntStream.range(225, 250).mapToObj("#"::repeat).toList();
    assertThat(qwen.decode(starts, brief))
        .filteredOn(result -> result.warning() == null)
        .last()
        .satisfies(
            result ->
                assertThat(result.hypotheses().get(0).logProb())
                    .isCloseTo(cut.hypotheses().get(0).logProb(), Offset.offset(1e-3)));
    assertThatThrownBy(
            () -> qwen.decode(List.of("Ja."), options().prompt(sentence + "{source}").build()))
        .hasMessageContaining("leaves no room in the model's context of 256");
  }

  @Test
  void aLineBreakEndsAnOutputOnlyWithOneLine() {
    DecodeOptions wide =
        options().beamSize(20).maxLength(40).strategy(Strategy.stochastic(1)).build();
    assertThat(qwen.decode(Fixtures.german(), wide))
        .flatMap(Fixtures::texts)
        .anyMatch(text -> text.contains("\n"));

    List<Hypothesis> outputs =
        qwen.decode(Fixtures.german(), wide.toBuilder().oneLine(true).build()).stream()
            .flatMap(result -> result.hypotheses().stream())
            .toList();
    assertThat(outputs)
        .allMatch(
            output ->
                output.text().lines().count() == 1 && output.text().equals(output.text().strip()));
    assertThat(outputs)
        .filteredOn(output -> output.tokens().stream().anyMatch(token -> token.contains("Ċ")))
        .isNotEmpty()
        .allMatch(
            output -> output.finished() && output.tokens().get(output.length() - 1).contains("Ċ"));
  }

  @Test
  void aPrefixIsScoredAsTheStartOfThePromptsContinuation() {
    LanguageModels.Recorded sample = LanguageModels.recorded(QWEN).get(0);
    int length = sample.targetLogProbs().length - 1;
    List<Translation> results =
        qwen.decode(
            List.of(sample.source(), "Ja."),
            List.of(sample.target(), ""),
            new long[2],
            options().build());

    assertThat(results.get(0).hypotheses())
        .hasSize(3)
        .allSatisfy(
            output -> {
              assertThat(output.text()).startsWith(sample.target());
              assertThat(
                      output.tokenLogProbs().stream()
                          .limit(length)
                          .mapToDouble(value -> value)
                          .toArray())
                  .containsExactly(
                      Arrays.copyOf(sample.targetLogProbs(), length), Offset.offset(1e-3));
            });
    assertThat(Fixtures.texts(results.get(1)))
        .isEqualTo(Fixtures.texts(qwen.decode(List.of("Ja."), options().build()).get(0)));
  }

  @Test
  void optionsThatDoNotSuitTheModelAreRefusedWithWhatToDo() {
    assertThatThrownBy(() -> qwen.decode(List.of(), DecodeOptions.defaults()))
        .hasMessageContainingAll("--prompt", "{source}");
    assertThatThrownBy(() -> qwen.decode(List.of(), options().targetLanguage("en").build()))
        .hasMessageContaining("in its prompt");
    assertThatThrownBy(() -> options().prompt("Translate:")).hasMessageContaining("{source}");
    assertThatThrownBy(() -> DecodeOptions.builder().chat(true).build())
        .hasMessageContaining("needs a prompt");
    try (Decoder early = Decoder.load(LanguageModels.FOLDER.resolve("llama-2023"));
        Decoder marian = Decoder.load(Fixtures.MARIAN)) {
      assertThatThrownBy(() -> early.decode(List.of(), options().chat(true).build()))
          .hasMessageContainingAll("no chat template", "--prompt");
      assertThatThrownBy(() -> marian.decode(List.of(), options().build()))
          .hasMessageContaining("for a language model");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "model_type | \"qwen3_moe\" | use a dense model",
        "num_experts | 8 | mixture of experts",
        "quantization_config | {\"quant_method\": \"awq\"} | original weights",
        "rope_parameters | {\"rope_type\": \"longrope\"} | longrope",
        "partial_rotary_factor | 0.5 | partial_rotary_factor",
        "num_hidden_layers | 1 | layers.1",
        "num_key_value_heads | 3 | not a multiple",
      })
  void aModelThatWouldBeMisreadIsRefusedByName(String key, String value, String cause)
      throws IOException {
    Path config = Fixtures.copy(QWEN, folder).resolve("config.json");
    JsonObject settings = JsonFile.read(config).json();
    settings.add(key, JsonParser.parseString(value));
    Files.writeString(config, settings.toString());

    assertThatThrownBy(() -> Decoder.load(folder))
        .isInstanceOf(DecoderException.class)
        .hasMessageContaining(cause);
  }

  @Test
  void ggufIsRefusedByName() throws IOException {
    Path file = Files.writeString(folder.resolve("model-Q4_K_M.gguf"), "GGUF");

    for (Path path : List.of(file, folder)) {
      assertThatThrownBy(() -> Decoder.load(path)).hasMessageContainingAll("GGUF", "safetensors");
    }
  }

  @ParameterizedTest
  @MethodSource("org.detbs.LanguageModels#all")
  void theFilesThatAModelListsAreAllThatItNeeds(Path model) throws IOException {
    assertThat(Checkpoints.files(model, ReadOptions.DEFAULTS))
        .map(file -> file.getFileName().toString())
        .containsExactlyInAnyOrder(model.toFile().list());
  }
}
