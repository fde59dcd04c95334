package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.LoadOptions;
import org.detbs.Translation;
import org.detbs.cuda.Emulator;
import org.detbs.cuda.OnDevice;
import org.detbs.cuda.PeakMemory;
import org.detbs.torch.CudaCache;
import org.detbs.torch.Torch;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The commands, with the model on the emulator's devices. */
@OnDevice
@Timeout(value = 600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class CommandsOnDeviceTest {
  private static final int GPU_WINDOW = 16_384; // lines
  private static final String NUMBER = "-?\\d+\\.\\d+(E-?\\d+)?";
  private static final String SMALL = "-k 2 --max-length 5 --format jsonl";

  @TempDir Path folder;

  @BeforeEach
  void forgetEarlierTests() {
    Torch.version();
    CudaCache.empty();
    PeakMemory.takeAndReset(0);
    PeakMemory.takeAndReset(1);
  }

  @Test
  void twoDevicesShareTheWindowsAndGiveTheOutputOfOne() throws IOException {
    Path input = sparseCorpus(4, 6);

    Run two = decode(input, SMALL + " --device cuda:0,cuda:1 --threads 2");

    assertThat(PeakMemory.takeAndReset(0)).as("work on cuda:0").isPresent();
    assertThat(PeakMemory.takeAndReset(1)).as("work on cuda:1").isPresent();
    // One thread, as each of the two had: the stand-in's rounding, unlike a GPU's, depends on it.
    assertSameLines(two.out(), decode(input, SMALL + " --device cuda:1 --threads 1").out());
    assertSameLines(
        two.out().replaceAll(NUMBER, ""),
        decode(input, SMALL + " --device cpu").out().replaceAll(NUMBER, ""));
  }

  @Test
  void aFileRepeatsByteForByteWithTwoBatchesUnderWayOrOne() throws IOException {
    Path input = Files.write(folder.resolve("in"), Fixtures.shuffledSentences(40));
    String flags =
        "-k 3 --max-length 8 --format jsonl --device cuda --precision fp16 --batch-tokens 150";

    Run alone = decode(input, flags + " --threads 1");

    for (int repeat = 0; repeat < 3; repeat++) {
      assertThat(decode(input, flags + " --threads 2").out()).isEqualTo(alone.out());
    }
  }

  @Test
  void aKilledRunResumesToTheBytesOfAnUnbrokenOne() throws Exception {
    Path input = sparseCorpus(4, 40);
    Path whole = folder.resolve("whole.jsonl");
    Path output = folder.resolve("killed.jsonl");
    String flags = SMALL + " --device cuda -o ";
    decode(input, flags + whole);

    try (Child child = Child.start(List.of(), call(MARIAN, input, flags + output))) {
      while (size(output) < Files.size(whole) * 3 / 8 && child.process().isAlive()) {
        Thread.sleep(1);
      }
    }
    assertThat(size(output)).isBetween(1L, Files.size(whole) - 1);
    Run resumed = decode(input, flags + output + " --resume");

    assertThat(resumed.err()).contains("resuming after line", "cuda:0");
    assertThat(output).hasSameBinaryContentAs(whole);
  }

  @Test
  void scoreGivesTheCpusLogProbabilities() {
    List<List<JsonObject>> runs = new ArrayList<>();
    for (String device : List.of("cpu", "cuda")) {
      String line =
          "score -m " + MARIAN + " examples/de.txt examples/en.txt --format jsonl --device ";
      runs.add(Run.of((Object[]) (line + device).split(" ", -1)).records());
    }

    assertThat(runs.get(1)).hasSameSizeAs(Fixtures.german());
    for (int i = 0; i < runs.get(1).size(); i++) {
      assertThat(runs.get(1).get(i).get("logProb").getAsDouble())
          .isCloseTo(runs.get(0).get(i).get("logProb").getAsDouble(), within(1e-3));
    }
  }

  @Test
  void aBatchThatRunsOutOfDeviceMemoryIsSplitAndFinishes() throws IOException {
    Path input = Files.write(folder.resolve("in"), Fixtures.shuffledSentences(32));
    List<String> lines = Files.readAllLines(input);
    DecodeOptions options = DecodeOptions.builder().beamSize(3).maxLength(6).build();
    LoadOptions load = LoadOptions.builder().device("cuda").build();
    try (Decoder decoder = Decoder.load(MARIAN, load)) {
      List<Translation> whole = new ArrayList<>();
      Emulator.Counts once = Emulator.during(() -> whole.addAll(decoder.decode(lines, options)));
      long peak = PeakMemory.takeAndReset(0).orElseThrow();
      CudaCache.empty();
      // The decoder has sized its batches by now, as if another program took the memory later.
      Emulator.configure(Emulator.ARCHITECTURE, peak / 4, 1);
      List<Translation> split = new ArrayList<>();

      Emulator.Counts inParts = Emulator.during(() -> split.addAll(decoder.decode(lines, options)));

      assertThat(split)
          .usingRecursiveComparison()
          .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-3, Double.class)
          .isEqualTo(whole);
      assertThat(whole).allMatch(result -> result.hypotheses().size() == 3);
      assertThat(inParts.launches()).isGreaterThanOrEqualTo(2 * once.launches());
    }
  }

  @Test
  void anOverflowOfFp16IsNamedAndBf16RunsTheSameModel() throws IOException {
    Path model = Fixtures.copy(MARIAN, Files.createDirectory(folder.resolve("model")));
    // Each weight still fits in fp16, which ends at 65,504, but the states and logits do not.
    fill(model, "model.decoder.layers.0.final_layer_norm.weight", 60_000);
    Path input = Path.of("examples/de.txt");

    for (String strategy : List.of("determinantal", "beam")) {
      String flags = SMALL + " --device cuda --strategy " + strategy + " --precision ";
      Run fp16 = Run.of(call(model, input, flags + "fp16"));

      assertThat(fp16.err()).contains("overflowed fp16", "use bf16 or fp32");
      assertThat(fp16.status()).isEqualTo(3);
      assertThat(Run.of(call(model, input, flags + "bf16")).status()).isZero();
    }
  }

  @Test
  void benchGivesEachRowItsOwnPeakOfDeviceMemory() {
    String line =
        ("bench -m " + MARIAN + " examples/de.txt --device cuda --strategy determinantal")
            + " --length 4 --repeats 1 --warm-up 1 -k ";

    List<Long> peaks =
        Run.of((Object[]) (line + "2,20,2 --format jsonl").split(" ", -1)).records().stream()
            .map(row -> row.get("peakDeviceMemoryBytes").getAsLong())
            .toList();

    assertThat(peaks.get(1)).isGreaterThan(2 * peaks.get(0));
    assertThat(peaks.get(2)).isPositive().isEqualTo(peaks.get(0));
    assertThat(Run.of((Object[]) (line + "2").split(" ", -1)).out()).contains("GPU MB");
  }

  /** Returns windows of mostly blank lines, which cost little. */
  private Path sparseCorpus(int windows, int sentencesEach) throws IOException {
    List<String> sentences = Fixtures.shuffledSentences(windows * sentencesEach);
    List<String> lines = new ArrayList<>();
    for (int window = 0; window < windows; window++) {
      lines.addAll(sentences.subList(window * sentencesEach, (window + 1) * sentencesEach));
      lines.addAll(Collections.nCopies(GPU_WINDOW - sentencesEach, ""));
    }
    return Files.write(folder.resolve("sparse"), lines);
  }

  /** Compares line by line, so that a failure does not print tens of thousands. */
  private static void assertSameLines(String got, String want) {
    List<String> lines = got.lines().toList();
    List<String> wanted = want.lines().toList();
    assertThat(lines.size()).isPositive().isEqualTo(wanted.size());
    for (int i = 0; i < lines.size(); i++) {
      assertThat(lines.get(i)).isEqualTo(wanted.get(i));
    }
  }

  /** Sets every value of one fp32 tensor in a model's safetensors file. */
  private static void fill(Path model, String tensor, float value) throws IOException {
    Path file = model.resolve("model.safetensors");
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    int header = (int) bytes.getLong();
    JsonObject tensors =
        JsonParser.parseString(new String(bytes.array(), Long.BYTES, header, UTF_8))
            .getAsJsonObject();
    var range = tensors.getAsJsonObject(tensor).getAsJsonArray("data_offsets");
    for (int at = range.get(0).getAsInt(); at < range.get(1).getAsInt(); at += Float.BYTES) {
      bytes.putFloat(Long.BYTES + header + at, value);
    }
    Files.write(file, bytes.array());
  }

  private static Run decode(Path input, String flags) {
    Run run = Run.of(call(MARIAN, input, flags));
    assertThat(run.status()).as(run.err()).isZero();
    return run;
  }

  private static Object[] call(Path model, Path input, String flags) {
    return Stream.concat(Stream.of("decode", "-m", model, input), Stream.of(flags.split(" ", -1)))
        .toArray();
  }

  private static long size(Path file) throws IOException {
    return Files.exists(file) ? Files.size(file) : 0;
  }
}
