package org.detbs.select;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleConsumer;
import java.util.function.ToDoubleBiFunction;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings.Form;
import org.jspecify.annotations.Nullable;

/**
 * Determinantal Beam Search (Meister, Forster and Cotterell, 2021). A step gathers each beam's
 * {@link Pool} of candidates, picks from it {@link Greedy greedily} under the string kernel, and
 * extends that beam's {@link KernelTables} by the picks.
 */
public final class DeterminantalSelector implements Selector {
  private static final double MARGIN = 1e-3; // in nats; far above rounding, and the width of a tie

  /** Up to this floor, in nats, so few tokens lie above it that the scan can list them all. */
  private static final double NARROW_FLOOR = 3;

  private final SearchSettings search;
  private final DeterminantalSettings settings;
  private final @Nullable ToDoubleBiFunction<int[], int[]> ownKernel;
  private final @Nullable Long seed;
  private final double floor; // no candidate further below the k-th best score can be picked
  private final Pool pool = new Pool();
  private final Greedy greedy;
  private final Map<Integer, KernelTables> tablesByBeam = new HashMap<>();

  public DeterminantalSelector(SearchSettings search, DeterminantalSettings settings) {
    this(search, settings, null, null);
  }

  /**
   * Either departure from the method needs {@link DeterminantalSettings#topCandidates()}.
   *
   * @param ownKernel null, or what to use in place of the subsequence kernel
   * @param seed null to maximise; otherwise each step draws from the k-DPP
   */
  public DeterminantalSelector(
      SearchSettings search,
      DeterminantalSettings settings,
      @Nullable ToDoubleBiFunction<int[], int[]> ownKernel,
      @Nullable Long seed) {
    this.search = search;
    this.settings = settings;
    this.ownKernel = ownKernel;
    this.seed = seed;
    greedy = new Greedy(settings.form(), settings.weight());
    // One of the k best is always left to pick, and beats any that is this far below it.
    double hopeless = settings.weight() * Math.log1p(1 / DeterminantalSettings.RIDGE) + MARGIN;
    floor = gainsAreBounded() ? Math.min(settings.floor(), hopeless) : settings.floor();
  }

  /** Returns an upper estimate of the memory that one sentence's kernel tables take, in bytes. */
  public static long bytesPerSentence(int beamSize, int ngram, int maxLength) {
    return KernelTables.bytes(beamSize, ngram, maxLength);
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    int k = search.beamSize();
    if (settings.topCandidates()) {
      return Scan.selectEach(
          Scan.of(beams, logits, search),
          scan -> select(scan, nats -> pool.fillWithShortlists(scan)));
    }
    // Only a scan in main memory stops at the floor; on a device, longer shortlists cost more.
    boolean listsAll = floor <= NARROW_FLOOR && logits instanceof HostLogits;
    // Either way, a full shortlist holds its row's k best tokens among those that the beam lacks.
    int room = listsAll ? k + mostDistinctTokens(beams) : k;
    List<Scan> scans =
        Scan.of(beams, logits, search, room, floor, listsAll ? Scan.NOTHING : Pool::seen);

    Map<Integer, DoubleConsumer> fillers = new HashMap<>();
    int[][] wanted = new int[beams.stream().mapToInt(Beam::rows).sum()][];
    float[][] gathered = new float[wanted.length][];
    int firstRow = 0;
    for (Scan scan : scans) {
      double kthBest = scan.kthBest(k);
      boolean listed = listsAll && !scan.overflows(room, kthBest - floor);
      int[] tokens = listed ? new int[0] : Pool.tokens(scan);
      Arrays.fill(wanted, firstRow, firstRow + scan.beam().rows(), tokens);
      firstRow += scan.beam().rows();
      fillers.put(
          scan.beam().index(),
          listed
              ? nats -> pool.fillDownTo(scan, kthBest - nats)
              : nats -> pool.fillWithAll(scan, tokens, gathered, kthBest - nats));
    }
    System.arraycopy(logits.gather(wanted), 0, gathered, 0, wanted.length);
    return Scan.selectEach(
        scans, scan -> select(scan, Objects.requireNonNull(fillers.get(scan.beam().index()))));
  }

  /** Picks a beam's candidates. {@code fillPool} adds at least those within a given floor. */
  private List<Pick> select(Scan scan, DoubleConsumer fillPool) {
    KernelTables tables = tablesOf(scan.beam());
    Greedy.Picks chosen = choose(scan.beam(), tables, fillPool);
    int count = chosen.candidates().length;
    List<Pick> picks = new ArrayList<>(count);
    int[] parents = new int[count];
    int[] tokens = new int[count];
    boolean goesOn = false;
    for (int n = 0; n < count; n++) {
      int i = chosen.candidates()[n];
      parents[n] = pool.parent[i];
      tokens[n] = pool.token[i];
      goesOn |= tokens[n] != Pick.CARRIED && !search.ends(tokens[n]);
      picks.add(scan.pick(parents[n], tokens[n], pool.logit[i], chosen.values()[n]));
    }
    if (goesOn) {
      tables.advance(parents, tokens);
    } else {
      tablesByBeam.remove(scan.beam().index());
    }
    return picks;
  }

  /**
   * Picks from the pool. Under the product objective no candidate gains more than its quality. So
   * it first tries a narrow floor, and widens that only if an excluded candidate could have won.
   */
  private Greedy.Picks choose(Beam beam, KernelTables tables, DoubleConsumer fillPool) {
    int k = search.beamSize();
    double tried = gainsAreBounded() ? Math.min(floor, 2 * settings.weight()) : floor;
    while (true) {
      fillPool.accept(tried);
      double kthBest = pool.applyFloor(k, tried);
      Similarity kernel =
          ownKernel == null
              ? new KernelRows(tables, pool, settings)
              : new CallersKernel(pool.strings(beam), ownKernel);
      double logTotal = settings.relativeQuality() ? pool.logTotal : 0;
      if (seed != null) {
        return KDpp.draw(k, pool, logTotal, kernel, settings, Noise.key(seed, beam));
      }
      Greedy.Picks picks = greedy.pick(k, pool.size, pool.score, logTotal, kernel);
      if (tried == floor || kthBest == Double.NEGATIVE_INFINITY) {
        return picks;
      }
      double ridge = settings.weight() * DeterminantalSettings.RIDGE;
      double needed = kthBest - logTotal + ridge - picks.lastGain() + MARGIN;
      if (needed <= tried) {
        return picks;
      }
      tried = needed < floor ? needed : floor;
    }
  }

  /** Returns whether a gain is the log-quality plus w log r, with r from RIDGE to 1 + RIDGE. */
  private boolean gainsAreBounded() {
    return settings.form() == Form.PRODUCT && ownKernel == null && seed == null;
  }

  private int mostDistinctTokens(List<Beam> beams) {
    int most = 0;
    for (Beam beam : beams) {
      most = Math.max(most, tablesOf(beam).distinctTokens());
    }
    return most;
  }

  private KernelTables tablesOf(Beam beam) {
    return tablesByBeam.computeIfAbsent(
        beam.index(),
        index ->
            KernelTables.of(
                beam.prefixes().stream().map(Prefix::tokens).toList(),
                settings.ngram(),
                settings.decay()));
  }
}
