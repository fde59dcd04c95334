package org.detbs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Hypothesis;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.Translation;
import org.detbs.cuda.Card;
import org.jspecify.annotations.Nullable;

/**
 * The part of {@code check} that runs the model on a GPU. It decodes the example sentences with the
 * demo model in each precision, and compares the outputs with those of the CPU in fp32.
 */
final class DecodeCheck {
  /**
   * What a precision's rounding can explain. It can swap outputs that nearly tie, so not all need
   * be the CPU's.
   *
   * @param leastShare of the CPU's outputs, that the GPU must give too
   * @param logProb the most by which the two log-probabilities of one output may differ
   */
  record Tolerance(Precision precision, double leastShare, double logProb) {}

  static final List<Tolerance> TOLERANCES =
      List.of(
          new Tolerance(Precision.FP32, 0.9, 0.002),
          new Tolerance(Precision.FP16, 0.8, 0.1),
          new Tolerance(Precision.BF16, 0.6, 0.6));

  private final Path home = Path.of(System.getProperty("detbs.home", ""));
  private final Path model = home.resolve("models/demo");
  private final Path sentences = home.resolve("examples/de.txt");
  private final LoadOptions.Selector selector;
  private final BiConsumer<String, String> row;
  private @Nullable List<Translation> onCpu;

  /** {@code row} prints a subject and what was found. */
  DecodeCheck(LoadOptions.Selector selector, BiConsumer<String, String> row) {
    this.selector = selector;
    this.row = row;
  }

  /** Returns whether the card agrees with the CPU in every precision that it has. */
  boolean run(Card card) {
    String device = "cuda:" + card.ordinal();
    if (!Files.isDirectory(model) || !Files.isReadable(sentences)) {
      row.accept(device, "nothing decoded: " + model + " or " + sentences + " is missing");
      return true;
    }
    boolean sound = true;
    for (Tolerance tolerance : TOLERANCES) {
      String subject = device + " " + tolerance.precision.name().toLowerCase(Locale.ROOT);
      if (tolerance.precision == Precision.BF16 && !card.hasBf16()) {
        row.accept(subject, "no: it needs sm_80");
        continue;
      }
      LoadOptions.Builder options = LoadOptions.builder().device(device).selector(selector);
      try {
        if (onCpu == null) {
          onCpu = decode(LoadOptions.builder().device("cpu"));
        }
        List<Translation> onGpu = decode(options.precision(tolerance.precision));
        sound &= compare(subject, onCpu, onGpu, tolerance);
      } catch (IOException | RuntimeException e) {
        row.accept(subject, "failed: " + e); // whole, since this output is a bug report
        sound = false;
      }
    }
    return sound;
  }

  /** Prints how far the two agree and, if that is too little, each output that is at fault. */
  boolean compare(
      String subject, List<Translation> cpu, List<Translation> gpu, Tolerance tolerance) {
    int outputs = 0;
    int shared = 0;
    double largest = 0;
    for (int i = 0; i < cpu.size(); i++) {
      for (Hypothesis expected : cpu.get(i).hypotheses()) {
        outputs++;
        Hypothesis found = closest(expected, gpu.get(i));
        if (found != null) {
          shared++;
          largest = Math.max(largest, difference(expected, found));
        }
      }
    }
    boolean agrees =
        shared > 0
            && shared >= tolerance.leastShare * outputs
            && largest <= tolerance.logProb
            && gpu.stream().allMatch(translation -> translation.error() == null);
    row.accept(
        subject,
        String.format(
            Locale.ROOT,
            "%s the CPU: %d of %d outputs are the same, with log-probabilities within %.5f",
            agrees ? "agrees with" : "differs from",
            shared,
            outputs,
            largest));
    for (int i = 0; !agrees && i < cpu.size(); i++) {
      listFaults(subject, cpu.get(i), gpu.get(i), tolerance);
    }
    return agrees;
  }

  private void listFaults(String subject, Translation cpu, Translation gpu, Tolerance tolerance) {
    boolean same =
        cpu.hypotheses().stream()
            .allMatch(
                expected -> {
                  Hypothesis found = closest(expected, gpu);
                  return found != null && difference(expected, found) <= tolerance.logProb;
                });
    if (!same) {
      row.accept(subject, cpu.source());
      row.accept("  on the cpu", outputs(cpu));
      row.accept("  on the gpu", outputs(gpu));
    }
  }

  private static String outputs(Translation translation) {
    List<String> outputs =
        translation.hypotheses().stream()
            .map(output -> String.format(Locale.ROOT, "%s (%.4f)", output.text(), output.logProb()))
            .toList();
    return translation.error() == null ? String.join(" | ", outputs) : translation.error();
  }

  /** Returns the output with the same text. Different tokens can spell one text twice. */
  private static @Nullable Hypothesis closest(Hypothesis expected, Translation translation) {
    return translation.hypotheses().stream()
        .filter(output -> output.text().equals(expected.text()))
        .min((a, b) -> Double.compare(difference(expected, a), difference(expected, b)))
        .orElse(null);
  }

  private static double difference(Hypothesis a, Hypothesis b) {
    return Math.abs(a.logProb() - b.logProb());
  }

  private List<Translation> decode(LoadOptions.Builder options) throws IOException {
    try (Decoder decoder = Decoder.load(model, options.build())) {
      return decoder.decode(Files.readAllLines(sentences), DecodeOptions.defaults());
    }
  }
}
