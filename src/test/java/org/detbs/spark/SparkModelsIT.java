package org.detbs.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.detbs.Fixtures.MARIAN;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.SparkFiles;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LanguageModels;
import org.detbs.LoadOptions;
import org.detbs.Strategy;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.cli.LocalSpark;
import org.detbs.prompt.ChatTemplate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every kind of model reaches the executors, and gives there what it gives here. It runs beside
 * Spark's own copies of our libraries, by .ci/spark.
 */
class SparkModelsIT {
  private static final List<String> GERMAN = Fixtures.german().subList(0, 2);
  private static final Path ADAPTER = Fixtures.FOLDER.resolve("lora");
  private static final String ADAPTER_CONFIG = "adapter_config.json";
  private static final String ADAPTER_WEIGHTS = "adapter_model.safetensors";
  private static final DecodeOptions SHORT =
      DecodeOptions.builder().beamSize(2).maxLength(6).build();

  private final SparkSession spark = LocalSpark.session();

  @TempDir Path folder;

  @ParameterizedTest
  @MethodSource("org.detbs.Fixtures#all")
  void everyFormatGivesWhatItGivesOnOneMachine(Path model) throws IOException {
    JsonNode first = firstRecord(model);
    DecodeOptions options = optionsFor(model).build();
    LoadOptions.Builder load =
        LoadOptions.builder().pretokenized(first.path("pretokenized").asBoolean());
    options.sourceLanguage().ifPresent(load::sourceLanguage);
    options.targetLanguage().ifPresent(load::targetLanguage);

    assertSameAsHere(List.of(first.get("source").asText()), model, load.build(), options);
  }

  @Test
  void anEnsembleFromSeveralFoldersIsSentWhole() throws IOException {
    Path ensemble = Fixtures.FOLDER.resolve("fairseq-wmt19");
    Path first = copy(ensemble, "a").resolve("model1.pt");
    Path second = copy(ensemble, "b").resolve("model2.pt");

    assertSameAsHere(
        GERMAN, Path.of(first + File.pathSeparator + second), LoadOptions.defaults(), SHORT);
  }

  @Test
  void anArchiveIsSentAsItIs() throws IOException {
    Path model = Fixtures.FOLDER.resolve("marian-npz");
    Path archive = folder.resolve("opus.zip");
    try (FileSystem zip = FileSystems.newFileSystem(archive, Map.of("create", "true"))) {
      for (String name : model.toFile().list()) {
        Files.copy(model.resolve(name), zip.getPath(name));
      }
    }

    assertThat(send(archive).files()).containsOnlyKeys("opus.zip");
    assertSameAsHere(GERMAN, archive, LoadOptions.defaults(), optionsFor(model).build());
  }

  @Test
  void aReverseModelIsSentToo() throws IOException {
    LoadOptions load = LoadOptions.builder().reverseModel(copy(MARIAN, "reverse")).build();
    Strategy strategy = Strategy.determinantal().withOversample(6).withReverseWeight(1);

    assertSameAsHere(
        GERMAN, copy(MARIAN, "forward"), load, SHORT.toBuilder().strategy(strategy).build());
  }

  @Test
  void aLanguageModelTakesItsChatTemplateAlong() throws IOException {
    DecodeOptions chat = SHORT.toBuilder().prompt("Translate: {source}").chat(true).build();

    assertSameAsHere(
        GERMAN,
        copy(LanguageModels.FOLDER.resolve("qwen3"), "qwen3"),
        LoadOptions.defaults(),
        chat);
  }

  @Test
  void anAdapterIsSentWithItsBase() throws IOException {
    Path base = adaptersBase();
    LoadOptions load = LoadOptions.builder().adapter(adapterFor(base)).build();

    assertSameAsHere(GERMAN, base, load, optionsFor(ADAPTER).build());
  }

  @Test
  void anAdapterThatNamesItsBaseByTheDriversPathServesAsEitherModel() throws IOException {
    Path adapter = adapterFor(adaptersBase());
    LoadOptions load = LoadOptions.builder().reverseModel(adapter).build();
    Strategy strategy = Strategy.determinantal().withOversample(12).withReverseWeight(1);

    assertSameAsHere(GERMAN, adapter, load, optionsFor(ADAPTER).strategy(strategy).build());
  }

  /** Jinjava needs Guava, and Jackson for {@code tojson}. Spark has its own of both. */
  @Test
  void aChatTemplateRenders() {
    String source =
        "{% for m in messages %}<{{ m['role'] | tojson }}>{{ m.content.strip() }}{{ eos }}{% endfor %}";
    ChatTemplate template =
        new ChatTemplate(folder, source, Map.of("eos", "</s>"), LocalDateTime.of(2026, 1, 1, 0, 0));

    assertThat(template.asUserTurn(List.of(" Translate: ", ". ")))
        .containsExactly("<\"user\">Translate: ", ".</s>");
  }

  @Test
  void onlyWhatTheReaderNeedsIsSent() throws IOException {
    Path model = copy(MARIAN, "trainer");
    for (String name : List.of("optimizer.pt", "rng_state.pth", "training_args.bin")) {
      Files.writeString(model.resolve(name), "state");
    }

    assertThat(send(model).files().keySet()).containsExactlyInAnyOrder(MARIAN.toFile().list());
  }

  @Test
  void aModelThatFailsToLoadIsUnpackedOnceAndGoesWithTheApplication() throws IOException {
    Path model = copy(MARIAN, "damaged");
    Files.writeString(model.resolve("model.safetensors"), "damaged");
    Dataset<Row> decoded = decode(GERMAN, model, LoadOptions.defaults(), SHORT);

    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(decoded::collectAsList).hasMessageContaining("model.safetensors");
    }

    String name = send(model).name();
    List<Path> copies;
    try (Stream<Path> files = Files.list(Path.of(SparkFiles.getRootDirectory()))) {
      copies = files.filter(file -> file.getFileName().toString().startsWith(name)).toList();
    }
    assertThat(copies).hasSize(1);
    spark.stop();
    assertThat(copies.get(0)).doesNotExist();
  }

  /** The driver's files are gone before the job runs, so the executor has only what was sent. */
  private void assertSameAsHere(
      List<String> sentences, Path model, LoadOptions load, DecodeOptions options)
      throws IOException {
    List<List<String>> expected;
    try (Decoder decoder = Decoder.load(model, load)) {
      expected = decoder.decode(sentences, options).stream().map(Fixtures::texts).toList();
    }
    Dataset<Row> decoded = decode(sentences, model, load, options);
    try (Stream<Path> copies = Files.list(folder)) {
      for (Path copy : copies.toList()) {
        Files.move(copy, copy.resolveSibling("gone-" + copy.getFileName()));
      }
    }

    assertThat(decoded.select("hypotheses.text").collectAsList())
        .map(row -> row.<String>getList(0))
        .isEqualTo(expected)
        .noneMatch(List::isEmpty);
  }

  private Dataset<Row> decode(
      List<String> sentences, Path model, LoadOptions load, DecodeOptions options) {
    Dataset<Row> rows = spark.createDataset(sentences, Encoders.STRING()).coalesce(1).toDF("text");
    return SparkDecoder.withHypotheses(rows, "text", model, load, options);
  }

  private ShippedModel send(Path model) {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    return ShippedModel.send(context, model, ReadOptions.DEFAULTS);
  }

  /**
   * Fixtures.recorded needs a later Gson than that of Spark 3.5, which the tests themselves get.
   */
  private static JsonNode firstRecord(Path model) throws IOException {
    Path recorded = Fixtures.FOLDER.resolve(model.getFileName() + ".jsonl");
    return new ObjectMapper().readTree(Fixtures.lines(recorded).get(0));
  }

  private static DecodeOptions.Builder optionsFor(Path model) throws IOException {
    JsonNode first = firstRecord(model);
    DecodeOptions.Builder options = SHORT.toBuilder();
    if (first.hasNonNull("sourceLanguage")) {
      options.sourceLanguage(first.get("sourceLanguage").asText());
    }
    if (first.hasNonNull("targetLanguage")) {
      options.targetLanguage(first.get("targetLanguage").asText());
    }
    return options;
  }

  private Path adaptersBase() throws IOException {
    Path base = copy(ADAPTER, "base");
    Files.delete(base.resolve(ADAPTER_CONFIG));
    Files.delete(base.resolve(ADAPTER_WEIGHTS));
    return base;
  }

  /** Returns a folder with the adapter's own files alone, which name that base. */
  private Path adapterFor(Path base) throws IOException {
    Path adapter = Files.createDirectory(folder.resolve("adapter"));
    Files.copy(ADAPTER.resolve(ADAPTER_WEIGHTS), adapter.resolve(ADAPTER_WEIGHTS));
    ObjectMapper json = new ObjectMapper();
    ObjectNode config = (ObjectNode) json.readTree(ADAPTER.resolve(ADAPTER_CONFIG).toFile());
    config.put("base_model_name_or_path", base.toString());
    json.writeValue(adapter.resolve(ADAPTER_CONFIG).toFile(), config);
    return adapter;
  }

  private Path copy(Path model, String name) throws IOException {
    return Fixtures.copy(model, Files.createDirectory(folder.resolve(name)));
  }
}
