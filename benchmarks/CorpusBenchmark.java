import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.cli.Main;
import org.detbs.cli.progress.Console;

/** The figures of docs/corpora.md. Run it through benchmarks/corpus. */
final class CorpusBenchmark {
  private static final Path HOME = Path.of(System.getProperty("detbs.home"));
  private static final int SMALL = 20_000;
  private static final int LARGE = 200_000;
  private static final int LOADS = 100;

  /** Leaks come before the large batches, whose freed memory would hide them. */
  private static final List<String> PARTS = List.of("growth", "tables", "leaks", "tiny", "demo");

  private static final String RELEASE = "release=";
  private static final Pattern RATE = Pattern.compile("([0-9.]+) a second: ");

  /** {@code rate} is the lines a second in the run's own summary, which leaves out starting up. */
  private record Cost(double seconds, double peakMib, double rate) {}

  private interface Trial {
    double run() throws IOException, InterruptedException;
  }

  /** The results of two trials, run as A B B A twice, so that a drift in speed favours neither. */
  private record Turns(List<Double> a, List<Double> b) {
    static Turns of(Trial a, Trial b) throws IOException, InterruptedException {
      Turns turns = new Turns(new ArrayList<>(), new ArrayList<>());
      for (char turn : "ABBAABBA".toCharArray()) {
        (turn == 'A' ? turns.a : turns.b).add((turn == 'A' ? a : b).run());
      }
      return turns;
    }

    double ratioOfMedians() {
      return median(a) / median(b);
    }
  }

  private final Path model;
  private final List<String> sentences;
  private final List<String> flags;
  private final DecodeOptions options;
  private final Path folder;

  private CorpusBenchmark(
      String model, List<String> sentences, OptionalInt maxLength, Path folder) {
    this.model = HOME.resolve(model);
    this.sentences = sentences;
    this.folder = folder;
    DecodeOptions.Builder builder = DecodeOptions.builder();
    maxLength.ifPresent(builder::maxLength);
    options = builder.build();
    flags = maxLength.stream().mapToObj(n -> "--max-length=" + n).toList();
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    List<String> parts = args.length > 1 ? List.of(args).subList(1, args.length) : PARTS;
    if (args.length == 0
        || !Files.exists(Path.of(args[0], "test.de"))
        || !parts.stream().allMatch(part -> PARTS.contains(part) || part.startsWith(RELEASE))) {
      System.err.println(
          "usage: benchmarks/corpus FOLDER_WITH_test.de ["
              + String.join("|", PARTS)
              + "|release=CHECKOUT]...");
      System.exit(2);
    }
    Path folder = Files.createTempDirectory("detbs");
    CorpusBenchmark tiny =
        new CorpusBenchmark(
            "src/test/resources/fixtures/marian", phrases(), OptionalInt.of(4), folder);
    CorpusBenchmark demo =
        new CorpusBenchmark(
            "models/demo",
            Files.readAllLines(Path.of(args[0], "test.de")),
            OptionalInt.empty(),
            folder);
    try {
      for (String part : parts) {
        print("== %s", part);
        switch (part) {
          case "growth" -> tiny.growth(SMALL, LARGE);
          case "tiny" -> tiny.overhead(SMALL);
          case "demo" -> demo.overhead(2300); // more than one window
          case "tables" -> tiny.tables(SMALL, LARGE);
          case "leaks" -> tiny.leaks();
          default -> {
            Path other = Path.of(part.substring(RELEASE.length())).toAbsolutePath();
            tiny.against(other, 15_000);
            demo.against(other, 1000);
          }
        }
      }
    } finally {
      clear(folder);
      Files.delete(folder);
    }
  }

  /** Runs the launcher as a user would. The time of a one-line run counts as starting up. */
  private void growth(int small, int large) throws IOException, InterruptedException {
    double start = launch(HOME, call(1)).seconds();
    Cost few = launch(HOME, call(small));
    Cost many = launch(HOME, call(large));
    print("starting up: %.1f s", start);
    print("%,d lines: %.1f s, peak resident %.0f MiB", small, few.seconds(), few.peakMib());
    print("%,d lines: %.1f s, peak resident %.0f MiB", large, many.seconds(), many.peakMib());
    print(
        "large over small: peak memory %.3f, time a line after starting up %.3f",
        many.peakMib() / few.peakMib(),
        (many.seconds() - start) / large / ((few.seconds() - start) / small));
  }

  /** Each row has a wide second field, so that keeping rows in memory would show. */
  private void tables(int small, int large) throws IOException, InterruptedException {
    for (String format : List.of("csv", "json")) {
      double few = launch(HOME, tableCall(format, small)).peakMib();
      double many = launch(HOME, tableCall(format, large)).peakMib();
      print(
          "%s: peak resident %.0f MiB at %,d rows, %.0f MiB at %,d; large over small: %.3f",
          format, few, small, many, large, many / few);
    }
  }

  /** Compares two built checkouts. */
  private void against(Path other, int count) throws IOException, InterruptedException {
    Turns rates =
        Turns.of(() -> launch(HOME, call(count)).rate(), () -> launch(other, call(count)).rate());
    print(
        "%s, %,d plain lines a second: %s here, %s there; ratio of the medians: %.3f",
        model.getFileName(), count, rates.a(), rates.b(), rates.ratioOfMedians());
  }

  private static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  /**
   * The warm-up is of full size: after a shorter one, Java is still compiling the search during the
   * first timed run, which would be charged to the job alone.
   */
  private void overhead(int count) throws IOException, InterruptedException {
    print("%,d lines, file to file, warming up: %.1f a second", count, count / fileToFile(count));
    inMemory(count / 10);
    Turns seconds = Turns.of(() -> fileToFile(count), () -> inMemory(count));
    print("%,d lines, seconds file to file: %s; in memory: %s", count, seconds.a(), seconds.b());
    print("file to file over in memory, by the medians: %.3f", 1 / seconds.ratioOfMedians());
  }

  /** Returns the seconds of the whole command, within this JVM. */
  private double fileToFile(int count) throws IOException {
    String[] call =
        Stream.concat(call(count).stream(), Stream.of("--quiet")).toArray(String[]::new);
    Console console =
        new Console(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            System.err,
            false,
            false);
    long started = System.nanoTime();
    requireDone(Main.run(console, call));
    return secondsSince(started);
  }

  /** Returns the seconds to load the model, as the command does too, and to decode a list. */
  private double inMemory(int count) {
    List<String> lines = lines(count);
    long started = System.nanoTime();
    try (Decoder decoder = Decoder.load(model)) {
      decoder.decode(lines, options);
    }
    return secondsSince(started);
  }

  private void leaks() throws IOException {
    for (int load = 1; load <= LOADS; load++) {
      try (Decoder decoder = Decoder.load(model)) {
        decoder.decode(lines(8), options);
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

  private Cost launch(Path checkout, List<String> call) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(checkout.resolve("detbs").toString()));
    command.addAll(call);
    Path log = folder.resolve("log");
    long started = System.nanoTime();
    Process process = new ProcessBuilder(command).inheritIO().redirectError(log.toFile()).start();
    long peakKib = 0;
    while (!process.waitFor(50, TimeUnit.MILLISECONDS)) {
      try {
        peakKib = Math.max(peakKib, status(String.valueOf(process.pid()), "VmHWM:"));
      } catch (IOException ended) {
        process.waitFor();
      }
    }
    double seconds = secondsSince(started);
    Matcher rate = RATE.matcher(Files.readString(log));
    if (process.exitValue() != 0 || !rate.find()) {
      throw new IllegalStateException("decode failed: " + Files.readString(log));
    }
    return new Cost(seconds, peakKib / 1024.0, Double.parseDouble(rate.group(1)));
  }

  /** Writes an input, and returns the arguments that decode it. */
  private List<String> call(int count) throws IOException {
    clear(folder);
    return call(Files.write(folder.resolve("in.txt"), lines(count)));
  }

  /** The same for a CSV file with line breaks in its cells, or a JSON array on a single line. */
  private List<String> tableCall(String format, int count) throws IOException {
    clear(folder);
    Path input = folder.resolve("in." + format);
    boolean csv = format.equals("csv");
    String note = "a, b ".repeat(100);
    try (Writer out = Files.newBufferedWriter(input)) {
      String before = csv ? "text,note\n" : "[";
      for (String line : lines(count)) {
        String text = line.replace("\"", "");
        out.write(before);
        out.write(
            (csv ? "\"%s\",\"%s\n\"" : "{\"text\":\"%s\",\"note\":\"%s\"}").formatted(text, note));
        before = csv ? "\n" : ",";
      }
      out.write(csv ? "\n" : "]");
    }
    return call(input, "--field=text", "-k1");
  }

  private List<String> call(Path input, String... more) {
    Stream<Object> call =
        Stream.of("decode", "-m", model, input, "-o", folder.resolve("out.jsonl"));
    return Stream.of(call.map(Object::toString), flags.stream(), Stream.of(more))
        .flatMap(part -> part)
        .toList();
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

  private static void clear(Path folder) throws IOException {
    for (Path file : list(folder)) {
      Files.delete(file);
    }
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
