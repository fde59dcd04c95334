package org.detbs.select;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.detbs.search.Beam;
import org.detbs.search.Best;
import org.detbs.search.Logits;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.ScanCutoff;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Shortlist;

/** One beam's share of the pass over a step's logits, which every strategy needs. */
final class Scan {
  static final Function<Beam, int[]> NOTHING = beam -> new int[0];

  private final Beam beam;
  private final int[] rows; // by parent; -1 if finished
  private final int[][] masked; // by row of the batch
  private final Shortlist[] shortlists; // by row of the batch

  private Scan(Beam beam, int[] rows, int[][] masked, Shortlist[] shortlists) {
    this.beam = beam;
    this.rows = rows;
    this.masked = masked;
    this.shortlists = shortlists;
  }

  /** Finds the k best allowed tokens of every unfinished hypothesis. */
  static List<Scan> of(List<Beam> beams, Logits logits, SearchSettings settings) {
    return of(beams, logits, settings, settings.beamSize(), Double.POSITIVE_INFINITY, NOTHING);
  }

  /** Scans for a selector that needs only each row's normalisers and masks. */
  static List<Scan> forNormalisers(List<Beam> beams, Logits logits, SearchSettings settings) {
    return of(beams, logits, settings, 1, Double.POSITIVE_INFINITY, NOTHING);
  }

  /**
   * Finds the best allowed tokens of every unfinished hypothesis.
   *
   * @param floor a token that scores more than this below its beam's k-th best may be left out
   * @param skip gives the set of tokens that are left off a beam's shortlists
   */
  static List<Scan> of(
      List<Beam> beams,
      Logits logits,
      SearchSettings settings,
      int count,
      double floor,
      Function<Beam, int[]> skip) {
    int rows = beams.stream().mapToInt(Beam::rows).sum();
    int[][] masked = new int[rows][];
    int[][] skipped = new int[rows][];
    ScanCutoff[] cuts = new ScanCutoff[rows];
    int row = 0;
    for (Beam beam : beams) {
      int[] unwanted = skip.apply(beam);
      Best scores = new Best(settings.beamSize());
      for (Prefix prefix : beam.prefixes()) {
        if (prefix.finished()) {
          scores.offer(0, prefix.score());
        } else {
          masked[row] = settings.masked(beam.sentence(), prefix);
          skipped[row] = unwanted;
          cuts[row++] =
              Double.isFinite(floor) ? new ScanCutoff(scores, floor, prefix.score()) : null;
        }
      }
    }
    Shortlist[] shortlists = logits.scan(count, masked, skipped, cuts);

    List<Scan> scans = new ArrayList<>(beams.size());
    int firstRow = 0;
    for (Beam beam : beams) {
      scans.add(new Scan(beam, beam.rowsFrom(firstRow), masked, shortlists));
      firstRow += beam.rows();
    }
    return scans;
  }

  /** Applies a strategy to each beam whose scores are usable. */
  static List<Selection> selectEach(List<Scan> scans, Function<Scan, List<Pick>> strategy) {
    List<Selection> selections = new ArrayList<>(scans.size());
    for (Scan scan : scans) {
      selections.add(scan.isFinite() ? Selection.of(strategy.apply(scan)) : Selection.NOT_A_NUMBER);
    }
    return selections;
  }

  Beam beam() {
    return beam;
  }

  boolean finished(int parent) {
    return rows[parent] < 0;
  }

  int row(int parent) {
    return rows[parent];
  }

  int[] masked(int parent) {
    return masked[rows[parent]];
  }

  Shortlist shortlist(int parent) {
    return shortlists[rows[parent]];
  }

  /** Returns whether the model gave every row of this beam usable scores. */
  boolean isFinite() {
    for (int row : rows) {
      if (row >= 0 && !shortlists[row].softmax().isFinite()) {
        return false;
      }
    }
    return true;
  }

  /** Returns the score of a parent extended by a token with this logit. */
  double score(int parent, float logit) {
    return beam.get(parent).score() + shortlist(parent).softmax().tempered(logit);
  }

  /** Returns the log of the summed probabilities of all the beam's allowed candidates. */
  double logAllowed() {
    double[] masses = new double[beam.size()];
    for (int p = 0; p < masses.length; p++) {
      masses[p] = beam.get(p).score() + (finished(p) ? 0 : shortlist(p).logAllowed());
    }
    return Scores.logSumExp(masses, masses.length);
  }

  /**
   * Returns the k-th best score among the shortlists and the finished hypotheses, or minus infinity
   * if they are fewer. The k-th best of all candidates is at least that.
   */
  double kthBest(int k) {
    Best best = new Best(k);
    // The parents' first candidates raise the threshold soonest.
    for (int p = 0; p < beam.size(); p++) {
      if (finished(p)) {
        best.offer(0, beam.get(p).score());
      } else if (shortlist(p).logits().length > 0) {
        best.offer(0, score(p, shortlist(p).logits()[0]));
      }
    }
    for (int p = 0; p < beam.size(); p++) {
      int count = finished(p) ? 0 : shortlist(p).logits().length;
      for (int rank = 1; rank < count; rank++) {
        double score = score(p, shortlist(p).logits()[rank]);
        if (score <= best.threshold()) {
          break;
        }
        best.offer(0, score);
      }
    }
    return best.threshold();
  }

  /** Returns whether a shortlist has run out of room above a score, and so may lack some tokens. */
  boolean overflows(int room, double lowest) {
    for (int p = 0; p < beam.size(); p++) {
      if (!finished(p)
          && shortlist(p).logits().length == room
          && score(p, shortlist(p).logits()[room - 1]) >= lowest) {
        return true;
      }
    }
    return false;
  }

  /** Returns a pick; its token and logit are ignored if the parent is finished. */
  Pick pick(int parent, int token, float logit, double value) {
    return finished(parent)
        ? new Pick(parent, Pick.CARRIED, beam.get(parent).score(), 0, value)
        : new Pick(
            parent, token, score(parent, logit), shortlist(parent).softmax().plain(logit), value);
  }
}
