package org.detbs.checkpoint.hub;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.LoadOptions;
import org.detbs.Score;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The ways to name an adapter, and those that are refused. The fixture "lora" adapts "nllb". */
class AdapterTest {
  private static final Path BASE = Fixtures.FOLDER.resolve("nllb");

  @TempDir Path folder;

  /** Returns a folder as the Trainer leaves it, with the adapter and without its base. */
  private Path checkpoint(String base) throws IOException {
    Path adapter = Files.createDirectories(folder.resolve("checkpoint-500"));
    for (Path file : Adapter.files(Fixtures.FOLDER.resolve("lora"))) {
      Files.copy(file, adapter.resolve(file.getFileName()));
    }
    for (String name :
        List.of("optimizer.pt", "scheduler.pt", "rng_state.pth", "training_args.bin")) {
      Files.writeString(adapter.resolve(name), "not a model");
    }
    Folders.set(adapter.resolve(Adapter.CONFIG), "base_model_name_or_path: '" + base + "'");
    return adapter;
  }

  private static ReadOptions with(Path adapter) {
    return new ReadOptions(false, adapter, null, Languages.UNNAMED);
  }

  private static void assertScoresAsPeft(Path model, LoadOptions.Builder options) {
    Recorded want = Folders.sample("lora");
    try (Decoder decoder = Decoder.load(model, options.threads(1).build())) {
      Score got =
          decoder
              .score(List.of(want.source()), List.of(want.target()), "deu_Latn", "eng_Latn")
              .get(0);
      assertThat(got.logProb()).isCloseTo(Arrays.stream(want.targetLogProbs()).sum(), within(1e-3));
    }
  }

  @Test
  void anAdapterIsNamedApartFromItsBaseOrInItsPlace() throws IOException {
    Path adapter = checkpoint(BASE.toString());

    assertScoresAsPeft(BASE, LoadOptions.builder().adapter(adapter));
    assertScoresAsPeft(adapter, LoadOptions.builder());
    assertThat(Checkpoints.files(adapter, ReadOptions.DEFAULTS))
        .map(file -> file.getFileName().toString())
        .containsExactlyInAnyOrder(
            "adapter_config.json",
            "adapter_model.safetensors",
            "config.json",
            "generation_config.json",
            "model.safetensors",
            "tokenizer.json",
            "tokenizer_config.json");
  }

  @ParameterizedTest
  @CsvSource({"example/base, models--example--base", "t5-small, models--t5-small"})
  void aBaseIsFoundInTheCacheAtItsRevision(String name, String repository) throws IOException {
    Path adapter = checkpoint(name);
    HubCache cache = new HubCache(folder.resolve("cache"));
    Path cached = cache.folder().resolve(repository);
    Path latest = Folders.copy("nllb", cached.resolve("snapshots/abc"));
    Path earlier = Folders.copy("nllb", cached.resolve("snapshots/123"));
    Files.writeString(Files.createDirectory(cached.resolve("refs")).resolve("main"), "abc");

    assertThat(HubLocation.find(adapter, null, cache)).isEqualTo(new HubLocation(latest, adapter));
    Folders.set(adapter.resolve(Adapter.CONFIG), "revision: '123'");
    assertThat(HubLocation.find(adapter, null, cache).base()).isEqualTo(earlier);
  }

  @Test
  void aMissingBaseIsNamedWithTheWaysToGetIt() throws IOException {
    Path adapter = checkpoint("example/absent");

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(adapter))
        .withMessageContainingAll("hf download example/absent", "--adapter");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          peft_type: IA3 | type IA3 is not supported
          peft_type: PREFIX_TUNING | type PREFIX_TUNING is not supported
          use_dora: true | DoRA
          init_lora_weights: pissa_niter_4 | is pissa_niter_4 is not supported
          layer_replication: [[0, 1]] | "layer_replication" is not supported
          trainable_token_indices: [5] | "trainable_token_indices" is not supported
          use_something_newer: true | "use_something_newer" is not supported
          r: 5 | the rank 5, but that has 2
          """)
  void anythingButPlainLoraIsRefusedByName(String setting, String message) throws IOException {
    Path adapter = checkpoint(BASE.toString());
    Folders.set(adapter.resolve(Adapter.CONFIG), setting);

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(adapter))
        .withMessageContainingAll(Adapter.CONFIG, message);
  }

  @ParameterizedTest
  @CsvSource({
    "t5, was not made for",
    "m2m100, has another shape",
    "lora, only one can be merged",
    "ct2-nllb, cannot take an adapter"
  })
  void aModelThatAnAdapterDoesNotFitIsRefused(String model, String message) throws IOException {
    Path adapter = checkpoint("");

    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(Fixtures.FOLDER.resolve(model), with(adapter)))
        .withMessageContaining(message);
  }

  @Test
  void aFolderWithoutAnAdapterIsRefusedAsOne() {
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(BASE, with(folder)))
        .withMessageContaining("no adapter at " + folder);
  }
}
