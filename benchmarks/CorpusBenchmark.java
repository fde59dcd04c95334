import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.cli.Console;
import org.detbs.cli.Main;

/** The figures of docs/corpora.md. Run it through benchmarks/corpus. */
final class CorpusBenchmark {
  private static final Path HOME = Path.of(System.getProperty("detbs.home"));
  private static final int ROUNDS = 3;
  private static final int LOADS = 100;

  private record Cost(double seconds, double peakMib) {}

  private final Path model;
  private final List<String> sentences;
  private final int maxLength;
  private final Path folder;

  private CorpusBenchmark(Path model, List<String> sentences, int maxLength, Path folder) {
    this.model = model;
    this.sentences = sentences;
    this.maxLength = maxLength;
    this.folder = folder;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    if (args.length == 0 || args.length == 2 || args.length > 4) {
      System.err.println("usage: benchmarks/corpus MODEL [SMALL LARGE [SENTENCES]]");
      System.exit(2);
    }
    int small = args.length > 1 ? Integer.parseInt(args[1]) : 20_000;
    int large = args.length > 1 ? Integer.parseInt(args[2]) : 200_000;
    List<String> sentences = args.length > 3 ? Files.readAllLines(Path.of(args[3])) : phrases();
    Path folder = Files.createTempDirectory("detbs");
    try {
      CorpusBenchmark benchmark =
          new CorpusBenchmark(Path.of(args[0]), sentences, args.length > 3 ? 64 : 4, folder);
      benchmark.growth(small, large);
      benchmark.overhead(small);
      benchmark.leaks();
    } finally {
      for (Path file : list(folder)) {
        Files.delete(file);
      }
      Files.delete(folder);
    }
  }

  /** Runs the launcher as a user would. The time of a one-line run counts as starting up. */
  private void growth(int small, int large) throws IOException, InterruptedException {
    double start = launch(1).seconds();
    Cost few = launch(small);
    Cost many = launch(large);
    print("starting up: %.1f s", start);
    print("%,d lines: %.1f s, peak resident %.0f MiB", small, few.seconds(), few.peakMib());
    print("%,d lines: %.1f s, peak resident %.0f MiB", large, many.seconds(), many.peakMib());
    print(
        "large over small: peak memory %.3f, time a line after starting up %.3f",
        many.peakMib() / few.peakMib(),
        (many.seconds() - start) / large / ((few.seconds() - start) / small));
  }

  /** Takes turns in one warm JVM. Each side loads the model; only the job reads and writes. */
  private void overhead(int count) throws IOException {
    List<String> lines = lines(count);
    String[] call = call(count).toArray(String[]::new);
    Console console =
        new Console(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            System.err,
            false,
            false);
    double[] memory = new double[ROUNDS + 1];
    double[] job = new double[ROUNDS + 1];
    for (int round = 0; round <= ROUNDS; round++) {
      long started = System.nanoTime();
      try (Decoder decoder = Decoder.load(model)) {
        decoder.decode(lines, options());
      }
      memory[round] = count / secondsSince(started);
      started = System.nanoTime();
      requireDone(Main.run(console, call));
      job[round] = count / secondsSince(started);
    }
    print("lines a second, in memory: %s", spread(memory));
    print("lines a second, file to file: %s", spread(job));
    print("file to file over in memory: %.3f", warm(job)[ROUNDS / 2] / warm(memory)[ROUNDS / 2]);
  }

  private void leaks() throws IOException {
    for (int load = 1; load <= LOADS; load++) {
      try (Decoder decoder = Decoder.load(model)) {
        decoder.decode(lines(8), options());
      }
      if (load == 1 || load % (LOADS / 4) == 0) {
        System.gc();
        print(
            "after %d loads: resident %.1f MiB, %d threads, %d open files",
            load,
            status("self", "VmRSS:") / 1024.0,
            status("self", "Threads:"),
            list(Path.of("/proc/self/fd")).size());
      }
    }
  }

  private Cost launch(int count) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(HOME.resolve("detbs").toString()));
    command.addAll(call(count));
    long started = System.nanoTime();
    Process process = new ProcessBuilder(command).inheritIO().start();
    long peakKib = 0;
    while (!process.waitFor(50, TimeUnit.MILLISECONDS)) {
      try {
        peakKib = Math.max(peakKib, status(String.valueOf(process.pid()), "VmHWM:"));
      } catch (IOException ended) {
        process.waitFor();
      }
    }
    requireDone(process.exitValue());
    return new Cost(secondsSince(started), peakKib / 1024.0);
  }

  /** Writes an input, and returns the arguments that decode it. */
  private List<String> call(int count) throws IOException {
    Path input = Files.write(folder.resolve("in.txt"), lines(count));
    Path output = folder.resolve("out.jsonl");
    return Stream.of(
            "decode",
            "-m",
            model,
            input,
            "--max-length",
            maxLength,
            "-o",
            output,
            "--overwrite",
            "--quiet")
        .map(Object::toString)
        .toList();
  }

  private DecodeOptions options() {
    return DecodeOptions.builder().maxLength(maxLength).build();
  }

  private List<String> lines(int count) {
    return new Random(1).ints(count, 0, sentences.size()).mapToObj(sentences::get).toList();
  }

  /** Returns every run of one to three words in the examples. Short lines show overhead most. */
  private static List<String> phrases() throws IOException {
    List<String> words = List.of(Files.readString(HOME.resolve("examples/de.txt")).split("\\s", 0));
    List<String> phrases = new ArrayList<>();
    for (int length = 1; length <= 3; length++) {
      for (int start = 0; start + length <= words.size(); start++) {
        phrases.add(String.join(" ", words.subList(start, start + length)));
      }
    }
    return phrases;
  }

  private static long status(String pid, String key) throws IOException {
    return Files.readAllLines(Path.of("/proc", pid, "status")).stream()
        .filter(line -> line.startsWith(key))
        .map(line -> Long.valueOf(line.replaceAll("\\D", "")))
        .findFirst()
        .orElseThrow(() -> new IOException("the process has no " + key));
  }

  /** Returns the rounds after the first, sorted. */
  private static double[] warm(double[] rates) {
    return Arrays.stream(rates).skip(1).sorted().toArray();
  }

  private static String spread(double[] rates) {
    double[] sorted = warm(rates);
    return String.format(
        Locale.ROOT, "%.0f (%.0f to %.0f)", sorted[ROUNDS / 2], sorted[0], sorted[ROUNDS - 1]);
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.toList();
    }
  }

  private static double secondsSince(long nanos) {
    return (System.nanoTime() - nanos) / 1e9;
  }

  private static void requireDone(int status) {
    if (status != 0) {
      throw new IllegalStateException("decode ended with status " + status);
    }
  }

  private static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
