import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Determinantal;
import org.detbs.Determinantal.Choice;
import org.detbs.Determinantal.Objective;
import org.detbs.LoadOptions;
import org.detbs.Precision;
import org.detbs.Strategy;

/**
 * Times the recommended settings against beam search at k = 10, in int8. They take turns, so that a
 * machine's drift touches all alike, and the first round is not counted. Run it by benchmarks/sets.
 *
 * <p>Arguments: the model, the reverse model, a file of sentences, how many to use, and the rounds.
 */
final class SetsCost {
  private SetsCost() {}

  public static void main(String[] args) throws Exception {
    List<String> sentences =
        Files.readAllLines(Path.of(args[2])).stream().limit(Long.parseLong(args[3])).toList();
    int rounds = Integer.parseInt(args[4]);
    Determinantal wide = Strategy.determinantal().withOversample(40).withReverseWeight(0);
    Determinantal likeliest = wide.withChoice(Choice.LIKELIEST);
    Map<String, Strategy> settings = new LinkedHashMap<>();
    settings.put("beam search", Strategy.beam());
    settings.put(
        "product", Strategy.determinantal().withObjective(Objective.PRODUCT).withWeight(2));
    settings.put("coverage", wide.withChoice(Choice.COVERAGE));
    settings.put("likeliest", likeliest);
    settings.put("likeliest, reverse model", likeliest.withReverseWeight(0.3));

    Map<String, Double> seconds = new LinkedHashMap<>();
    LoadOptions load =
        LoadOptions.builder()
            .device("cpu")
            .precision(Precision.INT8)
            .reverseModel(Path.of(args[1]))
            .build();
    try (Decoder decoder = Decoder.load(Path.of(args[0]), load)) {
      for (int round = 0; round <= rounds; round++) {
        for (Map.Entry<String, Strategy> setting : settings.entrySet()) {
          DecodeOptions options =
              DecodeOptions.builder().beamSize(10).strategy(setting.getValue()).build();
          long start = System.nanoTime();
          decoder.decode(sentences, options);
          double taken = (System.nanoTime() - start) / 1e9;
          seconds.merge(setting.getKey(), round == 0 ? 0 : taken / rounds, Double::sum);
        }
      }
    }
    System.out.printf("%d sentences of %s%n", sentences.size(), Path.of(args[2]).getFileName());
    seconds.forEach(
        (name, own) ->
            System.out.printf(
                "%-26s %6.2f s, %.2f times beam search%n",
                name, own, own / seconds.get("beam search")));
    System.out.printf(
        "The reverse model multiplies the time by %.2f.%n",
        seconds.get("likeliest, reverse model") / seconds.get("likeliest"));
  }
}
