package org.detbs.select;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.SearchSettings;
import org.detbs.select.DeterminantalSettings.Form;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One step for one sentence, with the floor off, which makes the pool its largest. Run it with
 * benchmarks/selection.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(value = 1, jvmArgs = "-XX:+UseSerialGC")
@Warmup(iterations = 1, time = 1)
@Measurement(iterations = 3, time = 300, timeUnit = TimeUnit.MILLISECONDS)
public class SelectionBenchmark {
  /** k, |V|, n and the hypotheses' length: a usual shape, then one of them changed at a time. */
  @Param({
    "10/58101/2/16",
    "5/58101/2/16",
    "20/58101/2/16",
    "10/4000/2/16",
    "10/256000/2/16",
    "10/58101/4/16",
    "10/58101/8/16",
    "10/58101/2/64",
    "10/58101/2/256"
  })
  public String shape;

  private final Pool pool = new Pool();
  private final Greedy greedy = new Greedy(Form.ADDITIVE, 0.1);
  private SearchSettings search;
  private DeterminantalSettings settings;
  private List<Beam> beams;
  private HostLogits logits;
  private List<int[]> hypotheses;
  private KernelTables tables;
  private Scan scanned;

  @Setup
  public void setUp() {
    int[] sizes = Arrays.stream(shape.split("/", -1)).mapToInt(Integer::parseInt).toArray();
    int k = sizes[0];
    int vocabulary = sizes[1];
    Random random = new Random(1);
    int[] common = random.ints(sizes[3], 1, vocabulary).toArray();
    int[][] strings = new int[k][];
    // As in a real beam, hypotheses agree on most tokens.
    Arrays.setAll(
        strings,
        i ->
            IntStream.of(common)
                .map(token -> random.nextInt(5) > 0 ? token : 1 + random.nextInt(vocabulary - 1))
                .toArray());
    search = SearchSettings.unmasked(k, Beams.END);
    settings =
        new DeterminantalSettings(Form.ADDITIVE, 0.1, Beams.OFF, sizes[2], 0.1, false, false, true);
    beams = List.of(Beams.of(-5, 0.2, strings));
    logits = HostLogits.of(Beams.logits(random, k, vocabulary, 2), vocabulary, 1);
    hypotheses = List.of(strings);
    scanned = Scan.of(beams, logits, search, k, Beams.OFF, Pool::seen).get(0);
  }

  /** A step changes the tables in place, so each call needs its own. */
  @Setup(Level.Invocation)
  public void buildTables() {
    tables = KernelTables.of(hypotheses, settings.ngram(), settings.decay());
  }

  /** Each row's k best tokens, which beam search needs too. */
  @Benchmark
  public Object scan() {
    return Scan.of(beams, logits, search, search.beamSize(), Beams.OFF, Pool::seen);
  }

  /** All that follows the scan. */
  @Benchmark
  public Object smallPool() {
    return select(Pool.tokens(scanned));
  }

  /** The same code, over every one of the k|V| candidates. */
  @Benchmark
  public Object allCandidates() {
    return select(IntStream.range(0, logits.vocabularySize()).toArray());
  }

  private KernelTables select(int[] tokens) {
    int k = search.beamSize();
    int[][] byRow = new int[k][];
    Arrays.fill(byRow, tokens);
    pool.fillWithAll(scanned, tokens, logits.gather(byRow), Double.NEGATIVE_INFINITY);
    pool.applyFloor(k, settings.floor());
    KernelRows kernel = new KernelRows(tables, pool, settings);
    int[] picks = greedy.pick(k, pool.size, pool.score, pool.logTotal, kernel).candidates();
    tables.advance(
        IntStream.of(picks).map(i -> pool.parent[i]).toArray(),
        IntStream.of(picks).map(i -> pool.token[i]).toArray());
    return tables;
  }
}
