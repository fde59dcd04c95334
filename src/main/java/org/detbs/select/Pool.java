package org.detbs.select;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.detbs.search.Beam;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.Shortlist;
import org.detbs.search.TokenSets;

/**
 * One beam's eligible candidates, ordered by parent and then by token, which is the order of ties.
 * Its arrays are reused from beam to beam.
 *
 * <p>Greedy selection over all k|V| candidates picks only from every parent times a small set of
 * tokens: those in the beam, and each parent's k best among the rest. docs/method.md has the proof.
 */
final class Pool {
  int size;
  int[] parent = new int[0];
  int[] token = new int[0]; // Pick.CARRIED for a finished hypothesis
  float[] logit = new float[0];
  double[] score = new double[0];

  /** The log-sum-exp of the scores of all candidates, eligible or not. */
  double logTotal;

  private final TokenIndex byToken = new TokenIndex();

  /** Returns the set of tokens that occur in a beam. */
  static int[] seen(Beam beam) {
    List<int[]> strings = new ArrayList<>(beam.size());
    for (Prefix prefix : beam.prefixes()) {
      strings.add(prefix.tokens());
    }
    return TokenSets.union(strings);
  }

  /** Returns the set of tokens that a pool pairs with its parents. */
  static int[] tokens(Scan scan) {
    List<int[]> parts = new ArrayList<>();
    for (int p = 0; p < scan.beam().size(); p++) {
      parts.add(scan.beam().get(p).tokens());
      if (!scan.finished(p)) {
        parts.add(scan.shortlist(p).tokens());
      }
    }
    return TokenSets.union(parts);
  }

  /**
   * Fills the pool that stands for all k|V| candidates.
   *
   * @param gathered for each row, the logits of the tokens
   * @param lowest a score below which candidates are left out
   */
  void fillWithAll(Scan scan, int[] tokens, float[][] gathered, double lowest) {
    size = 0;
    for (int p = 0; p < scan.beam().size(); p++) {
      if (scan.finished(p)) {
        add(p, Pick.CARRIED, 0, scan.beam().get(p).score());
        continue;
      }
      float[] logits = gathered[scan.row(p)];
      int[] masked = scan.masked(p); // can be far larger than the set of tokens
      for (int column = 0; column < tokens.length; column++) {
        double itsScore = scan.score(p, logits[column]);
        if (itsScore >= lowest
            && logits[column] != Float.NEGATIVE_INFINITY
            && !TokenSets.contains(masked, tokens[column])) {
          add(p, tokens[column], logits[column], itsScore);
        }
      }
    }
    logTotal = scan.logAllowed();
  }

  /** Fills the pool with all k|V| candidates down to a score, which the shortlists must reach. */
  void fillDownTo(Scan scan, double lowest) {
    addShortlists(scan, lowest);
    logTotal = scan.logAllowed();
  }

  /** Fills the pool with each parent's shortlist, which are then the only candidates. */
  void fillWithShortlists(Scan scan) {
    addShortlists(scan, Double.NEGATIVE_INFINITY);
    logTotal = Scores.logSumExp(score, size);
  }

  /** Drops the candidates more than {@code floor} below the k-th best score, which it returns. */
  double applyFloor(int beamSize, double floor) {
    double kthBest = Scores.kthBest(score, size, beamSize);
    double lowest = kthBest - floor;
    int kept = 0;
    for (int i = 0; i < size; i++) {
      if (score[i] >= lowest) {
        parent[kept] = parent[i];
        token[kept] = token[i];
        logit[kept] = logit[i];
        score[kept++] = score[i];
      }
    }
    size = kept;
    return kthBest;
  }

  /** Returns every candidate's tokens. */
  List<int[]> strings(Beam beam) {
    List<int[]> strings = new ArrayList<>(size);
    for (int i = 0; i < size; i++) {
      strings.add(PrefixTree.append(beam.get(parent[i]).tokens(), token[i]));
    }
    return strings;
  }

  /** Indexes the candidates. The result holds until the pool is changed. */
  Extensions extensions() {
    byToken.rebuild(token, size);
    return new Extensions(size, parent, byToken);
  }

  private void addShortlists(Scan scan, double lowest) {
    size = 0;
    for (int p = 0; p < scan.beam().size(); p++) {
      if (scan.finished(p)) {
        add(p, Pick.CARRIED, 0, scan.beam().get(p).score());
        continue;
      }
      Shortlist shortlist = scan.shortlist(p);
      int count = 0;
      while (count < shortlist.tokens().length
          && scan.score(p, shortlist.logits()[count]) >= lowest) {
        count++;
      }
      long[] order = new long[count];
      for (int rank = 0; rank < count; rank++) {
        order[rank] = (long) shortlist.tokens()[rank] << Integer.SIZE | rank;
      }
      Arrays.sort(order);
      for (long entry : order) {
        float value = shortlist.logits()[(int) entry];
        add(p, shortlist.tokens()[(int) entry], value, scan.score(p, value));
      }
    }
  }

  private void add(int p, int appended, float itsLogit, double itsScore) {
    if (size == parent.length) {
      int capacity = 2 * size + 64;
      parent = Arrays.copyOf(parent, capacity);
      token = Arrays.copyOf(token, capacity);
      logit = Arrays.copyOf(logit, capacity);
      score = Arrays.copyOf(score, capacity);
    }
    parent[size] = p;
    token[size] = appended;
    logit[size] = itsLogit;
    score[size++] = itsScore;
  }
}
