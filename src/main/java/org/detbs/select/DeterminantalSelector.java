package org.detbs.select;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleBiFunction;
import org.detbs.search.Beam;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.jspecify.annotations.Nullable;

/**
 * Determinantal Beam Search (Meister, Forster and Cotterell, 2021). A step gathers each beam's
 * {@link Pool} of candidates, picks from it {@link Greedy greedily} under the string kernel, and
 * extends that beam's {@link KernelTables} by the picks.
 */
public final class DeterminantalSelector implements Selector {
  private final SearchSettings search;
  private final DeterminantalSettings settings;
  private final @Nullable ToDoubleBiFunction<int[], int[]> ownKernel;
  private final @Nullable Long seed;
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
  }

  /** Returns an upper estimate of the memory that one sentence's kernel tables take, in bytes. */
  public static long bytesPerSentence(int beamSize, int ngram, int maxLength) {
    return KernelTables.bytes(beamSize, ngram, maxLength);
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    List<Selection> selections = new ArrayList<>(beams.size());
    if (settings.topCandidates()) {
      for (Scan scan : Scan.of(beams, logits, search)) {
        pool.fillWithShortlists(scan, search.beamSize());
        selections.add(selectFromPool(scan));
      }
      return selections;
    }

    List<Scan> scans = Scan.of(beams, logits, search, Pool::seen);
    List<int[]> tokensByBeam = new ArrayList<>(beams.size());
    List<int[]> tokensByRow = new ArrayList<>();
    for (Scan scan : scans) {
      int[] tokens = Pool.tokens(scan);
      tokensByBeam.add(tokens);
      for (int row = scan.beam().rows(); row > 0; row--) {
        tokensByRow.add(tokens);
      }
    }
    float[][] gathered = logits.gather(tokensByRow.toArray(int[][]::new));
    for (int i = 0; i < scans.size(); i++) {
      pool.fillWithAll(scans.get(i), tokensByBeam.get(i), gathered);
      selections.add(selectFromPool(scans.get(i)));
    }
    return selections;
  }

  private Selection selectFromPool(Scan scan) {
    if (!scan.isFinite()) {
      return Selection.NOT_A_NUMBER;
    }
    KernelTables tables = tablesOf(scan.beam());
    pool.applyFloor(search.beamSize(), settings.floor());
    Similarity kernel =
        ownKernel == null
            ? new KernelRows(tables, pool, settings)
            : new CallersKernel(pool.strings(scan.beam()), ownKernel);
    double logTotal = settings.relativeQuality() ? pool.logTotal : 0;
    Greedy.Picks chosen =
        seed == null
            ? greedy.pick(search.beamSize(), pool.size, pool.score, logTotal, kernel)
            : KDpp.draw(
                search.beamSize(), pool, logTotal, kernel, settings, Noise.key(seed, scan.beam()));

    int count = chosen.candidates().length;
    List<Pick> picks = new ArrayList<>(count);
    int[] parents = new int[count];
    int[] tokens = new int[count];
    for (int n = 0; n < count; n++) {
      int i = chosen.candidates()[n];
      parents[n] = pool.parent[i];
      tokens[n] = pool.token[i];
      picks.add(scan.pick(parents[n], tokens[n], pool.logit[i], chosen.values()[n]));
    }
    tablesByBeam.put(scan.beam().index(), tables.advance(parents, tokens));
    return Selection.of(picks);
  }

  private KernelTables tablesOf(Beam beam) {
    KernelTables tables = tablesByBeam.get(beam.index());
    if (tables != null) {
      return tables;
    }
    List<int[]> strings = beam.prefixes().stream().map(Prefix::tokens).toList();
    return KernelTables.of(strings, settings.ngram(), settings.decay());
  }
}
