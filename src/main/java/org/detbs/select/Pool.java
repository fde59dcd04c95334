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

  private int[] tokenSet = new int[0];
  private int[] start = new int[0]; // [parents + 1]: where each parent's candidates begin
  private int[] lastWith = new int[0]; // [column of tokenSet]: its last candidate, or -1
  private int[] earlierWith = new int[0]; // [candidate]: the one before with its token, or -1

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
   */
  void fillWithAll(Scan scan, int[] tokens, float[][] gathered) {
    clear(scan, tokens, tokens.length);
    double[] masses = new double[scan.beam().size()];
    for (int p = 0; p < masses.length; p++) {
      masses[p] = scan.beam().get(p).score();
      if (scan.finished(p)) {
        add(p, Pick.CARRIED, 0, masses[p]);
        continue;
      }
      masses[p] += scan.shortlist(p).logAllowed();
      float[] logits = gathered[scan.row(p)];
      for (int masked : scan.masked(p)) {
        int column = column(masked);
        if (column >= 0) {
          logits[column] = Float.NEGATIVE_INFINITY;
        }
      }
      for (int column = 0; column < tokens.length; column++) {
        if (logits[column] != Float.NEGATIVE_INFINITY) {
          add(p, tokens[column], logits[column], scan.score(p, logits[column]));
        }
      }
    }
    logTotal = Scores.logSumExp(masses, masses.length);
  }

  /** Fills the pool with each parent's shortlist. */
  void fillWithShortlists(Scan scan, int beamSize) {
    clear(scan, tokens(scan), beamSize);
    for (int p = 0; p < scan.beam().size(); p++) {
      if (scan.finished(p)) {
        add(p, Pick.CARRIED, 0, scan.beam().get(p).score());
        continue;
      }
      Shortlist shortlist = scan.shortlist(p);
      long[] byToken = new long[shortlist.tokens().length];
      Arrays.setAll(byToken, rank -> (long) shortlist.tokens()[rank] << Integer.SIZE | rank);
      Arrays.sort(byToken);
      for (long entry : byToken) {
        float value = shortlist.logits()[(int) entry];
        add(p, shortlist.tokens()[(int) entry], value, scan.score(p, value));
      }
    }
    logTotal = Scores.logSumExp(score, size);
  }

  /**
   * Drops the candidates more than {@code floor} below the k-th best score, and indexes the rest.
   * Returns that score.
   */
  double applyFloor(int beamSize, double floor) {
    double kthBest = Scores.kthBest(score, size, beamSize);
    double lowest = kthBest - floor;
    int kept = 0;
    int column = 0;
    for (int i = 0; i < size; i++) {
      if (score[i] >= lowest) {
        column = kept > 0 && parent[kept - 1] == parent[i] ? column : 0;
        parent[kept] = parent[i];
        token[kept] = token[i];
        logit[kept] = logit[i];
        score[kept] = score[i];
        start[parent[kept] + 1]++;
        if (token[kept] != Pick.CARRIED) {
          while (tokenSet[column] != token[kept]) {
            column++;
          }
          earlierWith[kept] = lastWith[column];
          lastWith[column] = kept;
        }
        kept++;
      }
    }
    size = kept;
    for (int p = 1; p < start.length; p++) {
      start[p] += start[p - 1];
    }
    return kthBest;
  }

  /** Returns every candidate's tokens. */
  List<int[]> strings(Beam beam) {
    List<int[]> strings = new ArrayList<>(size);
    for (int i = 0; i < size; i++) {
      strings.add(KernelTables.append(beam.get(parent[i]).tokens(), token[i]));
    }
    return strings;
  }

  int parents() {
    return start.length - 1;
  }

  /** Returns the first candidate of a parent; its last comes before the next parent's first. */
  int start(int p) {
    return start[p];
  }

  /** Returns the last candidate that appends a token of the pool's set, or -1. */
  int lastWith(int appended) {
    return lastWith[column(appended)];
  }

  /** Returns the candidate before i that appends the same token, or -1. */
  int earlierWith(int i) {
    return earlierWith[i];
  }

  /** Returns a token's place in the pool's set of tokens, or a negative number. */
  private int column(int of) {
    return Arrays.binarySearch(tokenSet, of);
  }

  private void clear(Scan scan, int[] tokens, int perParent) {
    int parents = scan.beam().size();
    int capacity = parents * Math.max(perParent, 1);
    if (parent.length < capacity) {
      parent = new int[2 * capacity];
      token = new int[2 * capacity];
      logit = new float[2 * capacity];
      score = new double[2 * capacity];
      earlierWith = new int[2 * capacity];
    }
    lastWith = new int[tokens.length];
    Arrays.fill(lastWith, -1);
    start = new int[parents + 1];
    tokenSet = tokens;
    size = 0;
  }

  private void add(int p, int appended, float itsLogit, double itsScore) {
    parent[size] = p;
    token[size] = appended;
    logit[size] = itsLogit;
    score[size++] = itsScore;
  }
}
